"""Bringing an AGV onto the graph: at its first pose, after a restart, or after it went astray."""

import heapq
import math

import numpy as np

from gaco_fleet.common.geometry import foot, point_to_segment, segment_to_segment
from gaco_fleet.fleet.floor import Segment
from gaco_fleet.fleet.progress import note_drift, path_segments, reclaim, whereabouts
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.track import Spot, Track
from gaco_fleet.fleet.vehicle import Route, Vehicle

SETTLING = 1.0  # seconds for a pose to be believed again, or for a new path to replace the old
MOST_TRIED = 24  # vertices, in the search for a free one


def rejoin(fleet: Fleet, vehicle: Vehicle, may_move: bool, now: float) -> None:
    """Take an AGV that reports, but has no route, a step nearer to having one."""
    if vehicle.track is not None:
        waited = not vehicle.earlier or now - vehicle.astray_at >= SETTLING
        if not vehicle.track.legs and waited:
            end, vehicle.track, vehicle.earlier = vehicle.track.end, None, ()
            if not _attach(fleet, vehicle, [end.vertex], now):
                reclaim(fleet, vehicle)
            fleet.moved[vehicle] = None
    elif now - vehicle.astray_at >= SETTLING and not _resume(fleet, vehicle, now):
        if vehicle.committed or (vehicle.earlier and now - vehicle.moved_at < SETTLING):
            return
        here = _vertices_at(fleet, vehicle.x, vehicle.y, fleet.settings.arrival_tolerance)
        if (vehicle.earlier or not _attach(fleet, vehicle, here, now)) and may_move:
            _lead_back(fleet, vehicle, now)


def _attach(fleet: Fleet, vehicle: Vehicle, vertices: list[int], now: float) -> bool:
    for vertex in vertices:
        if vertex >= 0 and fleet.floor.blocker(vehicle, vertex) is None:
            fleet.floor.claim(vehicle, [])
            fleet.floor.hold(vehicle, vertex)
            vehicle.track, vehicle.route = (
                Track(fleet.site.spot(vertex), now),
                Route.standing(vertex),
            )
            vehicle.astray, vehicle.waits_for = "", None
            note_drift(fleet, vehicle, vehicle.track.nearest(vehicle.x, vehicle.y)[2])
            fleet.moved[vehicle] = None
            fleet.site_changed()
            return True
    return False


def _vertices_at(fleet: Fleet, x: float, y: float, tolerance: float) -> list[int]:
    xy = fleet.site.network.xy
    near = np.flatnonzero((abs(xy[:, 0] - x) <= tolerance) & (abs(xy[:, 1] - y) <= tolerance))
    apart = {vertex: math.dist(xy[vertex], (x, y)) for vertex in near.tolist()}
    return sorted((v for v in apart if apart[v] <= tolerance), key=apart.__getitem__)


def _resume(fleet: Fleet, vehicle: Vehicle, now: float) -> bool:
    """If the AGV is on the last path that it was given, let it finish that."""
    if not vehicle.earlier:
        return False
    spots = [Spot(point.x, point.y, point.node) for point in vehicle.earlier[-1]]
    named = fleet.site.network.vertex_of.get(spots[-1].node or "")
    ends = _vertices_at(fleet, spots[-1].x, spots[-1].y, 1e-6)
    if not ends:
        return False
    spots[-1] = fleet.site.spot(named if named in ends else ends[0])
    track = Track.through(spots, vehicle.agv.speed, now)
    index, along, off = track.nearest(vehicle.x, vehicle.y)
    if off > fleet.settings.lane_tolerance:
        return False
    track.advance(index, along, fleet.settings.arrival_tolerance, now)
    if not track.legs and fleet.floor.blocker(vehicle, track.end.vertex) is not None:
        vehicle.earlier, fleet.moved[vehicle] = vehicle.earlier[:-1], None
        reclaim(fleet, vehicle)
        return False
    if not track.legs and off > fleet.settings.arrival_tolerance:
        return False
    vehicle.earlier = vehicle.earlier[:-1]
    _set_off(fleet, vehicle, track, now)
    return True


def _set_off(fleet: Fleet, vehicle: Vehicle, track: Track, now: float) -> None:
    vehicle.track, vehicle.astray_at = track, now
    reclaim(fleet, vehicle)
    fleet.moved[vehicle] = None
    fleet.site_changed()


def _lead_back(fleet: Fleet, vehicle: Vehicle, now: float) -> None:
    """Clear a way over the nearest lane to a free vertex, if there is one."""
    starts = _ways_in(fleet, vehicle)
    spots = _way_to_free_vertex(fleet, vehicle, starts)
    if spots:
        _set_off(fleet, vehicle, Track.through(spots, vehicle.agv.speed, now), now)
    elif not vehicle.astray:
        vehicle.astray = "is too near another AGV" if starts else "is off the lanes"
        fleet.warn(f"{vehicle.name} {vehicle.astray}; {whereabouts(fleet, vehicle)}")


def _ways_in(fleet: Fleet, vehicle: Vehicle) -> list[list[Spot]]:
    """From the pose straight to the nearest lane, and along it in each way allowed."""
    site, settings = fleet.site, fleet.settings
    pose, arcs = Spot(vehicle.x, vehicle.y), site.network.graph.arcs
    if here := _vertices_at(fleet, pose.x, pose.y, settings.arrival_tolerance):
        return [[site.spot(vertex)] for vertex in here]
    point, tails, heads = np.array(pose[:2]), *(site.network.xy[arcs[e]] for e in ("tail", "head"))
    apart = point_to_segment(point, tails, heads)
    ways = []
    for arc in np.flatnonzero(
        apart <= min(apart.min(initial=np.inf) + 1e-3, settings.rejoin_distance)
    ):
        x, y = foot(point, tails[arc], heads[arc]).tolist()
        at_vertex = _vertices_at(fleet, x, y, settings.arrival_tolerance)
        if at_vertex:
            ways.append([pose, site.spot(at_vertex[0])])
        else:
            onto = [Spot(x, y)] if apart[arc] > settings.arrival_tolerance / 2 else []
            ways.append([pose, *onto, site.spot(int(arcs["head"][arc]))])
    return ways


def _way_to_free_vertex(fleet: Fleet, vehicle: Vehicle, starts: list[list[Spot]]) -> list[Spot]:
    network, others = fleet.site.network, _Others(fleet, vehicle)
    queue = [(Track.through(way, 1.0, 0.0).length, n, way) for n, way in enumerate(starts)]
    heapq.heapify(queue)
    count = len(queue)
    tried: set[int] = set()
    # It may leave a zone that it shares, but not enter one that is taken.
    shared = {rival for way in starts for rival in fleet.floor.zone_rivals(vehicle, way[-1].vertex)}
    while queue and len(tried) < MOST_TRIED:
        length, _, way = heapq.heappop(queue)
        vertex = way[-1].vertex
        if vertex in tried or not others.allow(way):
            continue
        tried.add(vertex)
        if network.graph.vertices["holds"][vertex] and not fleet.floor.blocker(vehicle, vertex):
            return way
        for arc in network.graph.arcs[network.arcs_from(vertex)]:
            if arc["limit"] > 0 and fleet.floor.zone_rivals(vehicle, int(arc["place"])) <= shared:
                count += 1
                onward = [*way, fleet.site.spot(int(arc["head"]))]
                heapq.heappush(queue, (length + arc["length"], count, onward))
    return []


class _Others:
    """The space of all other AGVs, as segments."""

    def __init__(self, fleet: Fleet, vehicle: Vehicle) -> None:
        segments: list[Segment] = []
        needed = []
        for other in fleet.vehicles.values():
            if other is not vehicle:
                space = fleet.floor.claimed(other)
                if other.route is not None and other.track is not None:
                    space = [*path_segments(other.track.path(0.0)), ((other.x, other.y),) * 2]
                segments += space
                needed += [vehicle.radius + other.radius + fleet.site.margin] * len(space)
        self._ends = np.array(segments).reshape(-1, 2, 2)
        self._pose = np.array([vehicle.x, vehicle.y])
        # From one that stands too near already, it is enough to come no nearer.
        stands = (self._ends[:, 0] == self._ends[:, 1]).all(axis=1)
        apart = np.hypot(*(self._ends[:, 0] - self._pose).T)
        self._needed = np.where(stands, np.minimum(needed, apart), needed) - 1e-6

    def allow(self, way: list[Spot]) -> bool:
        points = np.array([self._pose, *(spot[:2] for spot in way)])[:, None]
        apart = segment_to_segment(points[:-1], points[1:], self._ends[:, 0], self._ends[:, 1])
        return bool((apart >= self._needed).all())
