"""Join stations, given as positions, to a map's lanes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.bounds import require_near
from gaco_fleet.maps.geometry import Segments
from gaco_fleet.maps.levels import list_levels, read_level
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.devices import Gateways
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Lane, Node, Point, Roadmap
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value

Drivable = Callable[[Point, Point], bool]

_ON_LANE = 0.002  # metres
_MOST_TRIED = 200
_REACH = 4  # a station extends the map, so it may be this many times further outside than a stop


def join_stations(
    roadmap: Roadmap, options: MapOptions, source: Source, drivable: Drivable = lambda a, b: True
) -> Roadmap:
    """Give each station a straight two-way lane from the nearest lane that it can drive to."""
    for station in options.stations.values():
        where = f"the station {quoted(station.name)}"
        if station.name in roadmap.names:
            raise source.error(f"{where} has the name of one of the map's nodes")
        require_near(roadmap.bounds, (station.x, station.y), Value(None, source, where), _REACH)
        station = replace(station, tags=station.tags or frozenset({"station"}))
        station = replace(station, level=_level_of(station, roadmap, Value(None, source, where)))
        feet = _feet(roadmap, station, options.separation)
        foot = next((f for f in feet if drivable((station.x, station.y), f[2])), None)
        if foot is None:
            raise source.error(f"{where} cannot be reached: no straight line from a lane is free")
        lane = roadmap.lanes[foot[0]]
        if _is_beside(roadmap, lane, station, foot[2], options, drivable):
            passing = replace(lane, end=station.name), replace(lane, start=station.name)
            joined = _with_node(roadmap, lane, station)
            roadmap = replace(joined, lanes=(*roadmap.lanes, *passing))
        else:
            roadmap = _joined(roadmap, station, *foot)
    return roadmap


def _is_beside(
    roadmap: Roadmap,
    lane: Lane,
    station: Node,
    foot: Point,
    options: MapOptions,
    drivable: Drivable,
) -> bool:
    """Whether the station gets a lane that runs beside this one, in place of a short side lane.

    In a narrow aisle, an AGV with a front could not turn into a side lane.
    """
    at, ends = (station.x, station.y), roadmap.positions((lane.start, lane.end))
    offset, to_end = math.dist(at, foot), min(math.dist(at, end) for end in ends)
    is_near = _ON_LANE < offset < min(options.wall_distance, to_end * math.sin(SHARP_BEND))
    is_wanted = options.plain_discs is False and is_near and not lane.via
    return is_wanted and all(drivable(at, end) for end in ends)


def _level_of(station: Node, roadmap: Roadmap, place: Value) -> str | None:
    if station.level is not None:
        return read_level(place.replaced(station.level), roadmap)
    if len(roadmap.levels) > 1:
        raise place.error(f'needs a "level": {list_levels(roadmap)}')
    return next(iter(roadmap.levels), None)


def _feet(roadmap: Roadmap, station: Node, apart: float) -> Iterator[tuple[int, int, Point]]:
    """Where the station could join, nearest first: a lane, its segment, and a point on that.

    The lane is on the station's level, and leads through no door and into no lift.
    """
    segments = Segments.of(roadmap)
    feet = segments.nearest_points(np.array([station.x, station.y]))
    distances = np.hypot(*(feet - (station.x, station.y)).T)
    order = np.argsort(distances, kind="stable")
    if roadmap.is_building:
        gated, lanes = Gateways.of(roadmap).lanes, enumerate(roadmap.lanes)
        usable = [
            n not in gated and roadmap.nodes[la.start].level == station.level for n, la in lanes
        ]
        order = order[np.array(usable, bool)[segments.lanes[order]]]
    for index in order[:_MOST_TRIED].tolist():
        lane, step = int(segments.lanes[index]), int(segments.steps[index])
        points = roadmap.points(roadmap.lanes[lane])
        foot = round(float(feet[index, 0]), 4), round(float(feet[index, 1]), 4)
        ends = sorted(points[step : step + 2], key=lambda end: math.dist(end, foot))
        # Prefer an existing node or bend to a new node that is very close to it.
        if math.dist(ends[0], foot) < min(apart / 2, max(distances[index], _ON_LANE)):
            yield lane, step, ends[0]
        for point in (foot, *ends):
            yield lane, step, point


def _joined(roadmap: Roadmap, station: Node, index: int, step: int, foot: Point) -> Roadmap:
    lane = roadmap.lanes[index]
    points = roadmap.points(lane)
    nodes, lanes = {**roadmap.nodes, station.name: station}, list(roadmap.lanes)
    if foot in (points[0], points[-1]):
        lanes.append(Lane(lane.start if foot == points[0] else lane.end, station.name))
        return replace(roadmap, nodes=nodes, lanes=tuple(lanes))
    junction = station.name
    if math.dist(foot, (station.x, station.y)) > _ON_LANE:
        while junction in nodes:
            junction += "_entry"
        nodes[junction] = Node(junction, *foot, level=station.level)
        lanes.append(Lane(junction, station.name))
    lanes[index : index + 1] = (
        replace(lane, end=junction, via=tuple(p for p in lane.via[:step] if p != foot)),
        replace(lane, start=junction, via=tuple(p for p in lane.via[step:] if p != foot)),
    )
    joined = replace(roadmap, nodes=nodes, lanes=tuple(lanes))
    return _with_node(joined, lane, nodes[junction])


def _with_node(roadmap: Roadmap, lane: Lane, node: Node) -> Roadmap:
    """A node on a lane is in the zones of that lane."""
    zones = tuple(
        replace(zone, nodes=(*zone.nodes, node.name))
        if lane.start in zone.nodes and lane.end in zone.nodes
        else zone
        for zone in roadmap.zones
    )
    return replace(roadmap, nodes={**roadmap.nodes, node.name: node}, zones=zones)
