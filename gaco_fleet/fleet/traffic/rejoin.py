"""Bringing an AGV onto the graph: at its first pose, after a restart, or after it went astray."""

import heapq
import math
from collections.abc import Iterable, Mapping

import numpy as np

from gaco_fleet.common.geometry import segment_to_segment
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import SpaceAllocator
from gaco_fleet.fleet.traffic.states import StateChanges
from gaco_fleet.fleet.traffic.trouble import whereabouts
from gaco_fleet.planning.live.site import GraphPoint, Site

SETTLING = 1.0  # seconds for a pose to be believed again, or for a new path to replace the old
MOST_TRIED = 24  # vertices, in the search for a free one


class Rejoining:
    def __init__(
        self,
        site: Site,
        settings: Settings,
        space: SpaceAllocator,
        states: StateChanges,
        outbox: PathOutbox,
        agenda: Agenda,
        agvs: Mapping[str, TrafficAgv],
    ) -> None:
        self._site, self._settings, self._space, self._states = site, settings, space, states
        self._outbox, self._agenda, self._agvs = outbox, agenda, agvs

    def advance(self, agv: TrafficAgv, may_move: bool, now: float) -> None:
        """Take an AGV that reports, but has no route, a step nearer to having one."""
        settled = now - agv.state_since >= SETTLING
        if agv.clearance is not None:
            if not agv.clearance.legs and (settled or not agv.earlier):
                end = agv.clearance.end.vertex
                self._states.arrive(agv)
                self._join(agv, [end], now)
        elif settled and not self._resume(agv, now):
            if agv.reports.committed or (agv.earlier and now - agv.reports.moved_at < SETTLING):
                return
            here = self._site.vertices_at(*agv.point, self._settings.arrival_tolerance)
            if (agv.earlier or not self._join(agv, here, now)) and may_move:
                self._lead_back(agv, now)

    def _join(self, agv: TrafficAgv, vertices: list[int], now: float) -> bool:
        for vertex in vertices:
            if vertex >= 0 and self._space.blocker(agv, vertex) is None:
                self._states.join(agv, vertex, now)
                return True
        return False

    def _resume(self, agv: TrafficAgv, now: float) -> bool:
        """If the AGV is on the last path that it was given, let it finish that."""
        site, settings = self._site, self._settings
        if not agv.earlier:
            return False
        points = [GraphPoint(point.x, point.y, point.node) for point in agv.earlier[-1]]
        named = site.vertex_of.get(points[-1].node or "")
        ends = site.vertices_at(points[-1].x, points[-1].y, 1e-6)
        if not ends:
            return False
        points[-1] = site.point(named if named in ends else ends[0])
        clearance = Clearance.through(points, agv.agv.speed, now)
        position = clearance.position(*agv.point, settings.lane_tolerance)
        if position.off > settings.lane_tolerance:
            return False
        clearance.move_to(position, settings.arrival_tolerance, now)
        if not clearance.legs and self._space.blocker(agv, clearance.end.vertex) is not None:
            agv.earlier = agv.earlier[:-1]
            self._states.reclaim(agv)
            self._outbox.changed(agv)
            self._agenda.site_changed()
            return False
        if not clearance.legs and position.off > settings.arrival_tolerance:
            return False
        agv.earlier = agv.earlier[:-1]
        self._states.lead_back(agv, clearance, now)
        return True

    def _lead_back(self, agv: TrafficAgv, now: float) -> None:
        """Clear a path over the nearest lane to a free vertex, if there is one."""
        entries = self._paths_onto_lanes(agv)
        if points := self._path_to_free_vertex(agv, entries):
            if self._site.gates.admit_path(agv.name, [point[:2] for point in points]):
                self._states.lead_back(agv, Clearance.through(points, agv.agv.speed, now), now)
        elif not agv.how_lost:
            agv.how_lost = "is too near another AGV" if entries else "is off the lanes"
            self._agenda.warn(f"{agv.name} {agv.how_lost}; {whereabouts(self._site.roadmap, agv)}")

    def _paths_onto_lanes(self, agv: TrafficAgv) -> list[list[GraphPoint]]:
        """From the pose straight to the nearest lane, and along it in each allowed direction."""
        site, tolerance, pose = self._site, self._settings.arrival_tolerance, GraphPoint(*agv.point)
        if here := site.vertices_at(*agv.point, tolerance):
            return [[site.point(vertex)] for vertex in here]
        paths = []
        for arc, foot in site.nearest_arcs(*agv.point, self._settings.rejoin_distance):
            if at_vertex := site.vertices_at(*foot, tolerance):
                paths.append([pose, site.point(at_vertex[0])])
            else:
                onto = [GraphPoint(*foot)] if math.dist(foot, agv.point) > tolerance / 2 else []
                paths.append([pose, *onto, site.point(arc.head)])
        return paths

    def _path_to_free_vertex(
        self, agv: TrafficAgv, entries: list[list[GraphPoint]]
    ) -> list[GraphPoint]:
        """Try the paths along the lanes, shortest first, that keep clear of all other AGVs."""
        site, space = self._site, self._space
        others = _OthersSpace(space, agv, self._agvs.values(), site.margin)
        queue = [
            (Clearance.through(path, 1.0, 0.0).left, n, path) for n, path in enumerate(entries)
        ]
        heapq.heapify(queue)
        count = len(queue)
        tried: set[int] = set()
        # It may leave a zone that it shares, but not enter one that is taken.
        shared = {rival for path in entries for rival in space.zone_rivals(agv, path[-1].vertex)}
        while queue and len(tried) < MOST_TRIED:
            length, _, path = heapq.heappop(queue)
            vertex = path[-1].vertex
            if vertex in tried or not others.allows(path):
                continue
            tried.add(vertex)
            if site.can_hold(vertex) and not space.blocker(agv, vertex):
                return path
            for arc in site.open_arcs_from(vertex):
                if space.zone_rivals(agv, arc.place) <= shared:
                    count += 1
                    heapq.heappush(
                        queue, (length + arc.length, count, [*path, site.point(arc.head)])
                    )
        return []


class _OthersSpace:
    """The space of all AGVs but one, as segments."""

    def __init__(
        self, space: SpaceAllocator, agv: TrafficAgv, fleet: Iterable[TrafficAgv], margin: float
    ) -> None:
        owned = [
            (other, each) for other in fleet if other is not agv for each in space.segments(other)
        ]
        needed = np.array([agv.radius + other.radius + margin for other, _ in owned])
        self._ends = np.array([segment for _, segment in owned]).reshape(-1, 2, 2)
        self._pose = np.array(agv.point)
        # If one that stands is too near already, it is enough to come no nearer to it.
        stands = (self._ends[:, 0] == self._ends[:, 1]).all(axis=1)
        stands |= np.array(
            [other.itinerary is not None and not other.is_driving for other, _ in owned], bool
        )
        apart = segment_to_segment(self._pose, self._pose, self._ends[:, 0], self._ends[:, 1])
        self._needed = np.where(stands, np.minimum(needed, apart), needed) - 1e-6

    def allows(self, path: list[GraphPoint]) -> bool:
        points = np.array([self._pose, *(point[:2] for point in path)])[:, None]
        apart = segment_to_segment(points[:-1], points[1:], self._ends[:, 0], self._ends[:, 1])
        return bool((apart >= self._needed).all())
