"""Following AGVs by their poses. Space is freed here, and only by where an AGV was seen."""

import math
from typing import NamedTuple

from gaco_fleet.common.progress import Position, project
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv, TrafficState
from gaco_fleet.fleet.traffic.clearance import Clearance
from gaco_fleet.fleet.traffic.headings import HEADING_TOLERANCE, legs_turned, off_course
from gaco_fleet.fleet.traffic.outbox import NUDGE_PAUSE, PathOutbox
from gaco_fleet.fleet.traffic.space import EXACT, SpaceAllocator
from gaco_fleet.fleet.traffic.states import StateChanges
from gaco_fleet.fleet.traffic.trouble import is_nearly_there, standstill
from gaco_fleet.model.motion import turn
from gaco_fleet.model.shape import Pose

SPEEDING = 1.5  # a move between two poses is a jump if it is this many times too fast
AT_REST = 1.0  # seconds without a move after which an AGV has come to rest
WANDER_NEWS = 5.0  # least seconds between replans for an AGV that is being moved by hand
QUICK_NUDGES = 30  # towards a stop, one a second, counted from the AGV's last progress
SLOW_NUDGE = 10.0  # seconds between the nudges after those
STORED_SHIFT = 0.02  # metres that a standing AGV may shift before that is journalled


class Nudges(NamedTuple):
    tries: int = 0
    nearest: float = math.inf  # the least distance to the stop so far


class Tracking:
    def __init__(
        self,
        settings: Settings,
        space: SpaceAllocator,
        states: StateChanges,
        outbox: PathOutbox,
        agenda: Agenda,
    ) -> None:
        self._settings, self._space, self._states = settings, space, states
        self._outbox, self._agenda = outbox, agenda
        self._wanderers: dict[TrafficAgv, float] = {}  # when each first moved since the last news
        self._nudges: dict[TrafficAgv, Nudges] = {}
        self._stored_at: dict[TrafficAgv, Pose] = {}  # the pose in the last stored overhang

    @property
    def is_busy(self) -> bool:
        """Whether there is more to do even if no AGV moves."""
        nudging = (
            each.tries < QUICK_NUDGES and not agv.paused for agv, each in self._nudges.items()
        )
        return bool(self._wanderers) or any(nudging)

    def forget(self, agv: TrafficAgv) -> None:
        for known in (self._wanderers, self._nudges, self._stored_at):
            known.pop(agv, None)

    def observe(self, agv: TrafficAgv, x: float, y: float, yaw: float, now: float) -> None:
        settings, reports = self._settings, agv.reports
        interval, stride = now - reports.seen_at, math.hypot(x - reports.x, y - reports.y)
        # A pose that was held up is followed at once by a much later one, so two intervals count.
        reach = SPEEDING * agv.agv.speed * (interval + reports.interval + 0.2)
        has_turned = yaw != reports.yaw and agv.agv.has_front
        reports.x, reports.y, reports.yaw, reports.seen_at = x, y, yaw, now
        reports.heard_at, reports.interval = now, min(interval, settings.silence_timeout)
        if stride == 0 and not has_turned and not agv.is_driving:
            return
        stirred = math.dist(reports.moved_to, (x, y)) > settings.arrival_tolerance / 2
        if stirred or (has_turned and abs(turn(reports.turned_to, yaw)) > HEADING_TOLERANCE / 2):
            stirred, reports.moved_to, reports.turned_to, reports.moved_at = True, (x, y), yaw, now
        if agv.state is TrafficState.UNSEEN:
            self._states.see(agv)
            return
        if stride > reach + settings.lane_tolerance:
            self._states.lose(agv, f"jumped {stride:.1f} m", now)
        elif stirred and self._drives_on(agv, x, y):
            return
        elif agv.clearance is not None:
            self._follow(agv, agv.clearance, stirred, now)
        if agv.itinerary is None and (stride > 0 or has_turned) and self._has_left_claim(agv):
            self._states.reclaim(agv)
            if stirred and agv.state is TrafficState.ASTRAY:
                self._wanderers.setdefault(agv, now)

    def watch(self, now: float) -> None:
        """Ask for a replan when an astray AGV has come to rest, or has moved for a while."""
        for agv, since in list(self._wanderers.items()):
            if now - agv.reports.moved_at >= AT_REST or now - since >= WANDER_NEWS:
                del self._wanderers[agv]
                self._agenda.site_changed()
        for agv in list(self._nudges):
            if agv.trouble not in (None, "stalled") or not is_nearly_there(agv, self._settings):
                del self._nudges[agv]

    def _has_left_claim(self, agv: TrafficAgv) -> bool:
        return agv.shape.shift(self._space.claimed(agv)[-1][0], agv.pose) > EXACT

    def _drives_on(self, agv: TrafficAgv, x: float, y: float) -> bool:
        """A short cut for most poses: an AGV on its route is in the middle of its first leg."""
        clearance, tolerance = agv.clearance, self._settings.lane_tolerance
        if agv.itinerary is None or clearance is None or not clearance.legs:
            return False
        along, aside = project(clearance.legs[0], x, y)
        if not (0.0 <= along < clearance.legs[0].length - tolerance and abs(aside) <= tolerance):
            return False
        yaw = clearance.legs[0].end.yaw
        if yaw is not None and abs(turn(yaw, agv.reports.yaw)) * max(agv.shape.swing, 1) > EXACT:
            return False
        clearance.along = along
        self._note_overhang(agv, clearance, abs(aside), False)
        return True

    def _follow(self, agv: TrafficAgv, clearance: Clearance, stirred: bool, now: float) -> None:
        settings, (x, y) = self._settings, agv.point
        position = clearance.position(x, y, settings.lane_tolerance)
        if position.off > settings.lane_tolerance:
            self._states.lose(agv, "left its cleared path", now)
            return
        if (off := self._off(agv, clearance, position)) == math.inf:
            self._states.lose(agv, "does not face along its cleared path", now)
            return
        seen = position
        if not stirred and standstill(agv, now) > AT_REST and is_nearly_there(agv, settings):
            position = self._stopped_short(agv, clearance, position, now)
        most = legs_turned(agv, clearance) if position == seen else None
        if finished := clearance.move_to(position, settings.arrival_tolerance, now, most):
            agv.rests_short = position != seen
            self._space.release(agv, (leg.place for leg in finished))
            self._outbox.changed(agv)
            off = self._off(agv, clearance, clearance.position(x, y, settings.lane_tolerance))
            if agv.trouble and agv.itinerary is not None:
                self._agenda.site_changed()
        if agv.itinerary is not None:
            self._note_overhang(agv, clearance, off, bool(finished))

    def _off(self, agv: TrafficAgv, clearance: Clearance, position: Position) -> float:
        if agv.agv.has_front:
            return off_course(agv, clearance, self._settings.lane_tolerance)
        return position.off

    def _stopped_short(
        self, agv: TrafficAgv, clearance: Clearance, position: Position, now: float
    ) -> Position:
        """An AGV has come to rest near the end of its clearance, but not near enough.

        At a hold that will do, because its overhang is kept free. A stop, a charger or a parking
        spot has to be reached, so the AGV is asked again.
        """
        if agv.traits.takes_orders:
            return position
        if not (agv.stop_cleared or (agv.itinerary and agv.itinerary.stays_here)):
            return position._replace(along=max(position.along, 0.0) + clearance.left + EXACT)
        tries, nearest = self._nudges.get(agv, Nudges())
        if (distance := agv.shape.shift(agv.pose, clearance.end.pose)) < nearest - EXACT:
            tries, nearest = 0, distance
        if self._outbox.nudge(agv, now, NUDGE_PAUSE if tries < QUICK_NUDGES else SLOW_NUDGE):
            self._nudges[agv] = Nudges(tries + 1, nearest)
        return position

    def _note_overhang(self, agv: TrafficAgv, clearance: Clearance, off: float, sent: bool) -> None:
        overhangs = self._space.overhangs
        if off <= EXACT:
            overhangs.drop(agv)
        elif math.dist(agv.point, clearance.start[:2]) <= self._settings.lane_tolerance:
            overhangs.set(agv, clearance.points_to_start(agv.point))
        else:
            overhangs.set(agv, [agv.point])
        if not clearance.legs:
            stored = self._stored_at.get(agv, clearance.start.pose)
            if sent or agv.shape.shift(stored, agv.pose) > STORED_SHIFT:
                self._stored_at[agv] = agv.pose
                self._outbox.shifted(agv)
