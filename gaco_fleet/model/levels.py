"""A building's levels, laid side by side in one plane.

The levels of a map usually lie on top of each other. Moved apart along x, no two can come near each
other. So the planner, traffic, the checks and the pictures need only know one plane.
"""

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from gaco_fleet.model.plan import Plan, Waypoint
from gaco_fleet.model.roadmap import Point, Roadmap, Scenery, bounds_of

LEAST_GAP = 10.0  # metres between two levels
INSIDE = 0.01  # metres by which a point far outside the map stays on its level's side of the gap


class SideBySide:
    """Converts between the map's frame and the plane. The first level stays where it is."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        corners = [corner for each in roadmap.scenery.values() for corner in _corners(each)]
        (west, _), (east, _) = bounds_of([*roadmap.bounds, *corners])
        pitch = math.ceil(east - west + LEAST_GAP)
        self.levels: tuple[str | None, ...] = roadmap.levels or (None,)
        self.offsets = {level: float(pitch * n) for n, level in enumerate(self.levels)}
        self._west, self._east = (west + east - pitch) / 2, (west + east + pitch) / 2
        self._borders = [self._east + offset for offset in self.offsets.values()][:-1]

    def to_plane(self, x: float, level: str | None) -> float:
        """However far outside the map `x` is, it does not land on another level."""
        if level != self.levels[0]:
            x = max(x, self._west + INSIDE)
        if level != self.levels[-1]:
            x = min(x, self._east - INSIDE)
        return x + self.offsets[level]

    def level_at(self, x: float) -> str | None:
        return self.levels[bisect(self._borders, x)]

    def to_map(self, x: float) -> float:
        offset = self.offsets[self.level_at(x)]
        return round(x - offset, 9) if offset else x

    def path_to_map(self, path: Iterable[Waypoint]) -> tuple[Waypoint, ...]:
        return tuple(replace(p, x=self.to_map(p.x), level=self.level_at(p.x)) for p in path)

    def path_to_plane(self, path: Iterable[Waypoint], level: str | None) -> tuple[Waypoint, ...]:
        """For a path on one level."""
        return tuple(replace(p, x=self.to_plane(p.x, level), level=None) for p in path)

    def plan_to_map(self, plan: Plan) -> Plan:
        return replace(plan, routes={k: self.path_to_map(v) for k, v in plan.routes.items()})

    def plan_to_plane(self, plan: Plan) -> Plan:
        """A waypoint on a level that the map does not have stays where it is."""
        routes = {
            name: tuple(replace(p, x=p.x + self.offsets.get(p.level, 0.0)) for p in route)
            for name, route in plan.routes.items()
        }
        return replace(plan, routes=routes)

    @cached_property
    def roadmap(self) -> Roadmap:
        """The map in the plane. Its walls and racks are those of all levels."""
        given, offsets = self._roadmap, self.offsets
        nodes = {name: replace(n, x=n.x + offsets[n.level]) for name, n in given.nodes.items()}
        lanes = tuple(
            replace(lane, via=tuple((x + offsets[nodes[lane.start].level], y) for x, y in lane.via))
            for lane in given.lanes
        )
        scenery = {level: _moved(each, offsets[level]) for level, each in given.scenery.items()}
        return replace(
            given,
            nodes=nodes,
            lanes=lanes,
            walls=(*given.walls, *(wall for each in scenery.values() for wall in each.walls)),
            racks=(*given.racks, *(rack for each in scenery.values() for rack in each.racks)),
            scenery=scenery,
            side_by_side=True,
        )


def side_by_side(roadmap: Roadmap) -> Roadmap:
    """The map in one plane. A map that is no building is returned as it is."""
    if roadmap.side_by_side or not roadmap.is_building:
        return roadmap
    return SideBySide(roadmap).roadmap


def _corners(scenery: Scenery) -> list[Point]:
    grid = scenery.occupancy.bounds if scenery.occupancy else ()
    return [*grid, *(point for shape in (*scenery.walls, *scenery.racks) for point in shape)]


def _moved(scenery: Scenery, offset: float) -> Scenery:
    walls, racks = (
        tuple(((a[0] + offset, a[1]), (b[0] + offset, b[1])) for a, b in shapes)
        for shapes in (scenery.walls, scenery.racks)
    )
    if grid := scenery.occupancy:
        grid = replace(grid, origin=(grid.origin[0] + offset, *grid.origin[1:]))
    return Scenery(grid, walls, racks)
