"""The site as the planner sees it now: its graph, the closed lanes, and the sizes of its AGVs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.geometry import foot, point_to_segment, segment_to_segment
from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.network import ALWAYS, Network
from gaco_fleet.planning.live.gates import Gates
from gaco_fleet.planning.live.guide import Guide
from gaco_fleet.planning.live.pheromone import Pheromone
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.live.travel import Reach, Travel
from gaco_fleet.planning.paper.model import Links
from gaco_fleet.planning.paper.proposals import open_links
from gaco_fleet.planning.search.problem import MOST_SIZES, size_classes

OFF_GRAPH = -1
CACHED_PLACES = 20_000

Segment = tuple[Point, Point]


class GraphPoint(NamedTuple):
    """A point of the floor, which may be a vertex and may be a node."""

    x: float
    y: float
    node: str | None = None
    vertex: int = OFF_GRAPH


class Arc(NamedTuple):
    """A piece of lane in one direction. It is closed if its speed limit is zero."""

    head: int
    place: int
    length: float
    limit: float
    heading: float
    tail: int


class Site:
    """The numbers of vertices, arcs and places never change. A vertex is also a place.

    `network` and `links` are for this package only.
    """

    def __init__(
        self, roadmap: Roadmap, radii: Iterable[float], margin: float, whole_lanes: bool
    ) -> None:
        self.roadmap, self.margin, self._whole_lanes = roadmap, margin, whole_lanes
        self.radii: list[float] = size_classes(radii).tolist()
        self.closed = frozenset((lane.start, lane.end) for lane in roadmap.lanes if lane.closed)
        self.slowed: Mapping[tuple[str, str], float] = {}  # lower speed limits, by a lane's ends
        self.has_crowd = False  # whether there are enough AGVs for close following
        self._conflicts: dict[int, list[tuple[int, float]]] = {}
        self.network: Network = footprint_network(roadmap, self.radii, margin, whole_lanes)
        self.gates = Gates(self.network)
        self.pheromone, self.guide = Pheromone(self.network), Guide(self.network)
        self.close_only(self.closed)
        xy, graph = self.network.xy, self.network.graph
        self.vertex_of = self.network.vertex_of
        self.reach_when_open = Reach(len(xy), graph.arcs)
        self._holds: list[bool] = graph.vertices["holds"].tolist()
        self._ends = np.empty((len(graph.places), 2, 2))  # [place, end, axis]
        self._ends[: len(xy)] = xy[:, None]
        self._ends[graph.arcs["place"], 0] = xy[graph.arcs["tail"]]
        self._ends[graph.arcs["place"], 1] = xy[graph.arcs["head"]]
        rides = graph.arcs["place"][list(self.gates.rides)]
        self._ends[rides, 1] = self._ends[rides, 0]  # a ride crosses no floor
        self._low, self._high = self._ends.min(axis=1).T.copy(), self._ends.max(axis=1).T.copy()

    def point(self, vertex: int) -> GraphPoint:
        x, y = self.network.xy[vertex].tolist()
        return GraphPoint(x, y, self.network.names[vertex], vertex)

    def standing_route(self, vertex: int) -> Route:
        return Route.standing(self.network, vertex)

    def is_vertex(self, place: int) -> bool:
        return place < len(self._holds)

    def can_hold(self, vertex: int) -> bool:
        """No route holds in a lift's cabin, but a clearance ends there."""
        return self._holds[vertex] or vertex in self.gates.cabins

    def arc(self, number: int) -> Arc:
        """A ride cannot be driven, so it counts as closed."""
        arc = Arc._make(self.network.graph.arcs.item(number))
        return arc._replace(limit=0.0) if number in self.gates.rides else arc

    def open_arcs_from(self, vertex: int) -> list[Arc]:
        """Those that lead into a door or a lift are left out."""
        numbers = (n for n in self.network.arcs_from(vertex) if n not in self.gates.entrances)
        return [arc for arc in map(self.arc, numbers) if arc.limit > 0]

    def vertices_at(self, x: float, y: float, tolerance: float) -> list[int]:
        """The vertices within a distance of a point, nearest first."""
        xy = self.network.xy
        near = np.flatnonzero((abs(xy[:, 0] - x) <= tolerance) & (abs(xy[:, 1] - y) <= tolerance))
        apart = {vertex: math.dist(xy[vertex], (x, y)) for vertex in near.tolist()}
        return sorted((v for v in apart if apart[v] <= tolerance), key=apart.__getitem__)

    def nearest_arcs(self, x: float, y: float, limit: float) -> list[tuple[Arc, Point]]:
        """The arcs that are nearest to a point, within `limit`, each with its own nearest point."""
        arcs, xy, point = self.network.graph.arcs, self.network.xy, np.array([x, y])
        tails, heads = xy[arcs["tail"]], xy[arcs["head"]]
        apart = point_to_segment(point, tails, heads)
        apart[list(self.gates.rides)] = np.inf
        near = np.flatnonzero(apart <= min(apart.min(initial=np.inf) + 1e-3, limit))
        feet = foot(point, tails[near], heads[near]).tolist()
        return [(self.arc(arc), (x, y)) for arc, (x, y) in zip(near.tolist(), feet, strict=True)]

    def conflicts_of(self, place: int) -> list[tuple[int, float]]:
        """The places near this one. Two AGVs conflict there if their radii exceed the number."""
        if place not in self._conflicts:
            if len(self._conflicts) > CACHED_PLACES:
                self._conflicts.clear()
            self._conflicts[place] = self.network.conflicts_of(place).tolist()
        return self._conflicts[place]

    def zone_of(self, place: int) -> list[int]:
        """The places that no other AGV may use together with this one, whatever its size."""
        return [other for other, room in self.conflicts_of(place) if room == ALWAYS]

    def fits_beside(self, segments: Sequence[Segment], radius: float) -> dict[int, float]:
        """The largest radius that fits at each place near an AGV that may be on these segments.

        It is minus infinity in the zones that the segments run through.
        """
        ends, reach = np.array(segments), radius + self.radii[-1] + self.margin
        low, high = ends.min(axis=(0, 1)) - reach, ends.max(axis=(0, 1)) + reach
        near = (self._high[0] >= low[0]) & (self._low[0] <= high[0])
        places = np.flatnonzero(near & (self._high[1] >= low[1]) & (self._low[1] <= high[1]))
        starts, finishes = self._ends[places, None, 0], self._ends[places, None, 1]
        apart = segment_to_segment(starts, finishes, ends[:, 0], ends[:, 1]).min(axis=1)
        left = apart - radius - self.margin + 1e-6
        fits = dict(zip(places[apart < reach].tolist(), left[apart < reach].tolist(), strict=True))
        for place in self._places_under(segments, places[apart < radius].tolist()):
            fits |= dict.fromkeys(self.zone_of(place), ALWAYS)
        return fits

    def size_for(self, radius: float) -> float:
        """Make room for one more AGV, and return the radius that it is planned with."""
        if len(self.radii) < MOST_SIZES or radius > self.radii[-1]:
            self.set_sizes([*self.radii, radius])
        return next(size for size in self.radii if size >= radius)

    def set_sizes(self, radii: Iterable[float]) -> None:
        """The conflict table grows or shrinks with the largest radius."""
        largest, self.radii = self.radii[-1:], sorted(set(radii))
        if self.radii[-1:] != largest:
            self._rebuild()

    def set_lane(self, start: str, end: str, closed: bool) -> None:
        lanes = {(start, end), (end, start)} & {(la.start, la.end) for la in self.roadmap.lanes}
        if not lanes:
            raise InputError(f'no lane joins "{start}" and "{end}"')
        self.close_only(self.closed | lanes if closed else self.closed - lanes)

    def close_only(self, closed: frozenset[tuple[str, str]]) -> None:
        """Close these lanes and open all others. This also empties the cache of distances."""
        self.closed = closed
        ends = [(lane.start, lane.end) for lane in self.roadmap.lanes]
        numbers = (number for number, lane in enumerate(ends) if lane in closed)
        limits = np.array([*(self.slowed.get(lane, math.inf) for lane in ends), math.inf])
        self._slow_limits = limits[np.minimum(self.network.lanes, len(ends))]
        self.network = self.network.with_closed(numbers, self.gates.shut, self._slow_limits)
        self.travel = Travel(self.network)
        self.guide = Guide(self.network, self.guide.current.tolls)
        self.__dict__.pop("links", None)

    def slow_only(self, limits: Mapping[tuple[str, str], float]) -> None:
        """Give these lanes a lower speed limit, and all others that of the map."""
        self.slowed = limits
        self.close_only(self.closed)

    def lowered_limit(self, arc: int) -> float | None:
        """An arc's speed limit, if it is one that an AGV cannot know from the map."""
        limit = self._slow_limits.item(arc)
        return limit if limit < math.inf else None

    def _rebuild(self) -> None:
        self.network = footprint_network(self.roadmap, self.radii, self.margin, self._whole_lanes)
        self._conflicts.clear()
        self.close_only(self.closed)

    @cached_property
    def links(self) -> Links:
        return open_links(self.network)

    def _places_under(self, segments: Sequence[Segment], places: list[int]) -> set[int]:
        """Which of these places the segments run over."""
        ends = np.array(segments)
        points = np.concatenate([ends[:, 0], ends[:, 1], ends.mean(axis=1)])[:, None]
        apart = point_to_segment(points, self._ends[places, 0], self._ends[places, 1])
        # At a vertex, an AGV is not on the lanes that end there.
        apart -= np.where(np.array(places) < len(self._holds), self.margin + 1e-6, 0.0)
        return {places[index] for index in apart.argmin(axis=1)} if places else set()
