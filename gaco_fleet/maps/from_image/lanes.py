"""The steps from an occupancy grid to a map."""

import math
from collections.abc import Collection
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.bounds import require_near
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.from_image import tidy
from gaco_fleet.maps.from_image.directions import Wing, find_layouts
from gaco_fleet.maps.from_image.free_space import FreeSpace
from gaco_fleet.maps.from_image.links import complete
from gaco_fleet.maps.from_image.sketch import crossed, divide, rounded
from gaco_fleet.maps.from_image.straights import LaneSpacing, StraightLane, lay_straights
from gaco_fleet.maps.graph import chains
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.maps.stations import join_stations
from gaco_fleet.model.roadmap import Lane, Node, OccupancyGrid, Point, Roadmap
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value


def derive_lanes(grid: OccupancyGrid, options: MapOptions, source: Source) -> Roadmap:
    """Two-way lanes that keep the radius and the margin from all that is not free."""
    for station in options.stations.values():
        place = Value(None, source, f"the station {quoted(station.name)}")
        require_near(grid.bounds, (station.x, station.y), place)
    builder = MapBuilder(source)
    passing = 1.02 * options.separation
    sizes = LaneSpacing(passing, max(passing, options.spacing or 2 * options.separation))
    try:
        space = FreeSpace(grid, options.radius or DEFAULT_RADIUS, options.wall_distance)
        goals = [_goal(station, grid, space, options) for station in options.stations.values()]
        sketch = _sketch(space, sizes, goals) if len(space.walls) else nx.Graph()
        if not sketch.number_of_edges():
            raise InputError(
                f"no lane fits: one needs {2 * options.wall_distance:.2f} m of free floor across, "
                f"and the widest place has {2 * space.field.max():.2f} m; give a smaller --radius "
                "or --margin, or check negate and resolution"
            )
    except InputError as error:
        raise source.error(str(error)) from None
    builder.leave_out("small areas that no lane leads to", tidy.drop_islands(sketch, goals))
    if (share := _share_served(sketch, space, sizes.spacing)) < 0.8:
        source.note(
            f"lanes come near only {share:.0%} of the free floor; the rest is walled off, or "
            f"behind gaps narrower than the {2 * options.wall_distance:g} m that this radius needs"
        )
    _add_to_map(sketch, grid, sizes.passing, options.stations, builder)

    def drivable(station: Point, lane_point: Point) -> bool:
        ends = np.array([grid.to_image(station), grid.to_image(lane_point)])
        enough = min(space.required, space.distance(ends).min()) - 0.005
        return bool(space.distance_along(*ends)[0] >= enough)

    return join_stations(replace(builder.build(), occupancy=grid), options, source, drivable)


def _sketch(space: FreeSpace, sizes: LaneSpacing, goals: list[Point]) -> nx.Graph:
    sketch = _lattice(space, sizes)
    divide(sketch, 1.5 * sizes.spacing)
    kept = set(complete(sketch, space, sizes.spacing, goals))
    for last in (False, False, True):
        tidy.straighten(sketch, space, kept)
        tidy.merge_close(sketch, space, 0.95 * sizes.passing, kept)
        tidy.trim(sketch, sizes.passing, kept)
        tidy.straighten(sketch, space, kept)
        sketch = crossed(list(sketch.edges))
        divide(sketch, 1.5 * sizes.spacing)
        if not last:
            tidy.join_near(sketch, space, 0.95 * sizes.passing)
            tidy.drop_slivers(sketch)
    return sketch


def _lattice(space: FreeSpace, sizes: LaneSpacing) -> nx.Graph:
    by_walls, *others = (_straights(space, wings, sizes) for wings in find_layouts(space))
    clearly_better = [
        other for other in others if _length_score(other) > 1.3 * _length_score(by_walls)
    ]
    straights = max(clearly_better, key=_length_score, default=by_walls)
    sketch = crossed([(s.before, s.start, s.end, s.beyond) for s in straights])
    # A straight lane is extended past its end only up to the last lane that it meets there.
    ends = {rounded(end) for s in straights for end in (s.start, s.end)}
    tips = {rounded(tip) for s in straights for tip in (s.before, s.beyond)} - ends
    sketch.remove_nodes_from([tip for tip in tips if sketch.degree(tip) == 1])
    for _ in range(2):
        tidy.trim(sketch, sizes.spacing)
    tidy.straighten(sketch, space, ())
    return sketch


def _straights(space: FreeSpace, wings: list[Wing], sizes: LaneSpacing) -> list[StraightLane]:
    return [
        straight
        for wing in wings
        for angle in (wing.angle, wing.angle + math.pi / 2)
        for straight in lay_straights(space, wing, angle, sizes)
    ]


def _length_score(straights: list[StraightLane]) -> float:
    """Higher for a few long lanes than for many short ones."""
    return sum(math.dist(straight.start, straight.end) ** 2 for straight in straights)


def _share_served(sketch: nx.Graph, space: FreeSpace, spacing: float) -> float:
    """The share of the free floor that is near a node."""
    step = math.ceil(space.required / space.cell)
    floor = np.argwhere(space.field[::step, ::step])[:, ::-1] * step * space.cell + space.corner
    distances = cKDTree(list(sketch)).query(floor)[0]
    return float((distances < 1.25 * spacing).sum() / max(len(floor), 1))


def _goal(station: Node, grid: OccupancyGrid, space: FreeSpace, options: MapOptions) -> Point:
    """The station in the image. It may be as near to a wall as the radius, as docks often are."""
    point = grid.to_image((station.x, station.y))
    room, radius = space.distance(np.array([point]))[0], options.radius or DEFAULT_RADIUS
    if room < radius - 1e-6:
        raise InputError(
            f"the station {quoted(station.name)} at ({station.x:g}, {station.y:g}) is "
            f"{room:.2f} m from a wall or unknown space, less than the radius of {radius:g} m"
        )
    return point


def _add_to_map(
    sketch: nx.Graph, grid: OccupancyGrid, apart: float, taken: Collection[str], builder: MapBuilder
) -> None:
    """Add the nodes, as n1, n2, ..., and the lanes. A bend near a node becomes a via point."""
    points = {point for point in sketch if sketch.degree(point) != 2}
    runs: list[list[Point]] = list(chains(sketch))
    for chain in runs:
        points.add(last := chain[0])
        for point in chain[1:-1]:
            if min(math.dist(point, last), math.dist(point, chain[-1])) >= apart:
                points.add(last := point)
    numbers = (f"n{n}" for n in range(1, len(points) + len(taken) + 1) if f"n{n}" not in taken)
    names = dict(zip(sorted(points, key=lambda point: point[::-1]), numbers, strict=False))
    for point, name in names.items():
        builder.add_node(Node(name, *_to_map(grid, point)), Value(None, builder.source))
    for start, *via, end in sorted(chains(sketch, points)):
        builder.add_lane(Lane(names[start], names[end], via=tuple(_to_map(grid, p) for p in via)))


def _to_map(grid: OccupancyGrid, point: Point) -> Point:
    x, y = grid.to_map(point)
    return round(x, 3), round(y, 3)
