"""Bringing an AGV onto the graph: at its first pose, after a restart, or after it went astray."""

import heapq
import math
from collections.abc import Iterable, Mapping

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance
from gaco_fleet.fleet.traffic.entries import entries, ways_past
from gaco_fleet.fleet.traffic.headings import HEADING_TOLERANCE, legs_turned, off_course
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import SpaceAllocator
from gaco_fleet.fleet.traffic.states import StateChanges
from gaco_fleet.fleet.traffic.trouble import whereabouts
from gaco_fleet.model.motion import turn
from gaco_fleet.model.shape import Pose, Swept
from gaco_fleet.planning.live.gaps import Obstacles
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
            here = self._vertices_at(agv, agv.pose, self._settings.arrival_tolerance)
            if (agv.earlier or not self._join(agv, here, now)) and may_move:
                self._lead_back(agv, now)

    def _vertices_at(self, agv: TrafficAgv, pose: Pose, tolerance: float) -> list[int]:
        """In the AGV's layer. One with a front must also have about their heading."""
        vertices = self._site.geometry.vertices_at(pose[:2], tolerance, agv.layer)
        if not agv.agv.has_front:
            return vertices
        angles = {v: abs(turn(self._site.point(v).yaw or 0.0, pose[2] or 0.0)) for v in vertices}
        return sorted(
            (v for v in vertices if angles[v] <= HEADING_TOLERANCE), key=angles.__getitem__
        )

    def _join(self, agv: TrafficAgv, vertices: list[int], now: float) -> bool:
        for vertex in vertices:
            if vertex >= 0 and self._space.blocker(agv, vertex) is None:
                self._states.join(agv, vertex, now)
                return True
        return False

    def _resume(self, agv: TrafficAgv, now: float) -> bool:
        """If the AGV is on the last path that it was given, let it finish that."""
        site, settings = self._site, self._settings
        if not agv.earlier or (agv.earlier[-1][-1].yaw is not None) != agv.agv.has_front:
            return False
        points = [GraphPoint(p.x, p.y, p.node, yaw=p.yaw) for p in agv.earlier[-1]]
        ends = [site.point(vertex) for vertex in self._vertices_at(agv, points[-1].pose, 1e-6)]
        if not ends:
            return False
        points[-1] = next(
            (end for end in ends if end.node and end.node == points[-1].node), ends[0]
        )
        limits = [point.speed_limit for point in agv.earlier[-1][1:]]
        clearance = Clearance.through(points, agv.agv.speed, now, limits)
        position = clearance.position(*agv.point, settings.lane_tolerance)
        if position.off > settings.lane_tolerance:
            return False
        if agv.agv.has_front and off_course(agv, clearance, settings.lane_tolerance) == math.inf:
            return False
        clearance.move_to(position, settings.arrival_tolerance, now, legs_turned(agv, clearance))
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
        paths = entries(agv, self._site, self._settings)
        if agv.shape.swing:
            paths = [
                path for path in paths if not self._site.geometry.touches_wall(_swept(agv, path))
            ]
        points = self._path_to_free_vertex(agv, paths)
        if not points and (past := ways_past(agv, self._site, paths)):
            points = self._path_to_free_vertex(agv, past)
        if points:
            if self._site.gates.admit_path(agv.name, [point[:2] for point in points]):
                self._states.lead_back(agv, Clearance.through(points, agv.agv.speed, now), now)
        elif not agv.how_lost:
            lost = "is off the lanes" + " or stands across them" * agv.agv.has_front
            agv.how_lost = "is too near another AGV" if paths else lost
            self._agenda.warn(f"{agv.name} {agv.how_lost}; {whereabouts(self._site.roadmap, agv)}")

    def _path_to_free_vertex(
        self, agv: TrafficAgv, paths: list[list[GraphPoint]]
    ) -> list[GraphPoint]:
        """Try the paths along the lanes, shortest first, that keep clear of all other AGVs."""
        site, space = self._site, self._space
        others = _OthersSpace(space, agv, self._agvs.values(), site.margin)
        queue = [(Clearance.through(path, 1.0, 0.0).left, n, path) for n, path in enumerate(paths)]
        heapq.heapify(queue)
        count = len(queue)
        tried: set[int] = set()
        # It may leave a zone that it shares, but not enter one that is taken.
        shared = {rival for path in paths for rival in space.zone_rivals(agv, path[-1].vertex)}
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
    """The space of all AGVs but one."""

    def __init__(
        self, space: SpaceAllocator, agv: TrafficAgv, fleet: Iterable[TrafficAgv], margin: float
    ) -> None:
        owned = [
            (other, line) for other in fleet if other is not agv for line in space.lines(other)
        ]
        self._agv = agv
        self._obstacles = Obstacles(Swept(other.planned_shape, line) for other, line in owned)
        gaps = self._obstacles.gaps(Swept(agv.planned_shape, [agv.pose]))
        # If one that stands is too near already, it is enough to come no nearer to it.
        stands = (
            len(set(line)) == 1 or (other.itinerary is not None and not other.is_driving)
            for other, line in owned
        )
        self._needed = [
            min(margin, gap) if still else margin for gap, still in zip(gaps, stands, strict=True)
        ]

    def allows(self, path: list[GraphPoint]) -> bool:
        gaps = self._obstacles.gaps(_swept(self._agv, path))
        return all(gap >= needed - 1e-6 for gap, needed in zip(gaps, self._needed, strict=True))


def _swept(agv: TrafficAgv, path: list[GraphPoint]) -> Swept:
    return Swept(agv.planned_shape, [agv.pose, *(point.pose for point in path)])
