"""What to do about an AGV that stands a little off its vertex, and so blocks another.

The plan takes every AGV to stand exactly on its vertex, so it does not foresee this. We try three
remedies in turn, and start again while the obstruction lasts.

No real AGV can correct a few millimetres. So if the remedies keep failing, we take a small part of
the AGV's offset as its steering error, which the margin is there for.
"""

import math
from dataclasses import dataclass
from enum import Enum

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.clearance import ClearedLeg
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import SpaceAllocator

NUDGE_AFTER = 0.5  # seconds, in which the AGV may still come onto its vertex by itself
NUDGE_FOR = 3.5  # seconds in which they do not help
LEAVE_WITHIN = 5.0  # seconds
NEARER = 0.8  # nudges have helped if less than this share of the offset is left
# One failure of nudges may be a stall. This many in so many seconds show that an AGV is inexact.
FUTILE_TIMES, FUTILE_WITHIN = 4, 90.0
INEXACT_FOR = 600.0  # seconds
QUICK_ROUNDS = 5  # through the three remedies; after these there is one every SLOW_ROUND
SLOW_ROUND = 60.0  # seconds


class Remedy(Enum):
    NUDGE = "the AGV is sent onto its vertex"
    AVOID = "others are planned around its overhang"
    LEAVE = "it drives off first, while the other waits"


@dataclass
class Obstruction:
    waiter: TrafficAgv
    leg: ClearedLeg  # that the waiter needs
    since: float  # the start of the present remedy, or its last success
    offset: float  # metres that the AGV was off its vertex then
    noted_at: float
    remedy: Remedy = Remedy.NUDGE
    rounds: int = 0
    avoiding_failed: bool = False


class Obstructions:
    def __init__(self, space: SpaceAllocator, outbox: PathOutbox, agenda: Agenda) -> None:
        self._space, self._outbox, self._agenda = space, outbox, agenda
        self._known: dict[TrafficAgv, Obstruction] = {}
        self._futile: dict[TrafficAgv, list[float]] = {}  # when nudges last failed to help

    @property
    def is_busy(self) -> bool:
        """Whether another remedy is due soon."""
        return any(
            each.remedy is not Remedy.AVOID
            or (each.avoiding_failed and each.rounds < QUICK_ROUNDS and not agv.trouble)
            for agv, each in self._known.items()
        )

    def under(self, remedy: Remedy) -> dict[TrafficAgv, TrafficAgv]:
        """The AGVs that get this remedy now, each with the AGV that waits for it."""
        return {agv: each.waiter for agv, each in self._known.items() if each.remedy is remedy}

    def avoided_at(self, agv: TrafficAgv, place: int) -> TrafficAgv | None:
        """An AGV whose overhang keeps the planner from sending this one over a place."""
        for other in self.under(Remedy.AVOID):
            if self._space.beside_overhang(other).get(place, math.inf) < agv.radius:
                return other
        return None

    def note(self, agv: TrafficAgv, waiter: TrafficAgv, leg: ClearedLeg, now: float) -> None:
        """The overhang of `agv` keeps `waiter` from a leg."""
        if agv not in self._known and (not agv.is_driving or agv.trouble):
            self._known[agv] = Obstruction(waiter, leg, now, agv.offset, now)

    def note_blocked_trip(self) -> None:
        """A plan that avoided the overhangs has left some AGV without a route."""
        for each in self._known.values():
            each.avoiding_failed = each.remedy is Remedy.AVOID

    def forget(self, agv: TrafficAgv) -> None:
        self._known = {k: v for k, v in self._known.items() if agv not in (k, v.waiter)}
        self._futile.pop(agv, None)
        self._space.inexact.pop(agv, None)

    def watch(self, now: float) -> None:
        for agv in [agv for agv, until in self._space.inexact.items() if until < now]:
            del self._space.inexact[agv]
        for agv, each in list(self._known.items()):
            if each.remedy is Remedy.NUDGE:
                self._judge_nudges(agv, each, now)
            leaves = agv.is_driving and not agv.trouble
            if leaves or not self._space.overhangs_leg(agv, each.waiter, each.leg):
                del self._known[agv]
                if each.remedy is not Remedy.NUDGE:
                    self._agenda.site_changed()
            elif (remedy := self._next_remedy(agv, each, now)) is not each.remedy:
                each.rounds += remedy is Remedy.NUDGE
                each.remedy, each.since, each.avoiding_failed = remedy, now, False
                each.offset = agv.offset
                self._agenda.site_changed()
            elif (
                remedy is Remedy.NUDGE and now - each.noted_at >= NUDGE_AFTER and _takes_nudges(agv)
            ):
                self._outbox.nudge(agv, now)

    def _judge_nudges(self, agv: TrafficAgv, each: Obstruction, now: float) -> None:
        """Nudges go on while they help. An AGV that takes orders gets none, so none helps."""
        if agv.offset < NEARER * each.offset:
            each.since, each.offset = now, agv.offset
        if now - each.since >= NUDGE_FOR and (agv.traits.takes_orders or _can_move(agv)):
            recent = [time for time in self._futile.get(agv, ()) if now - time < FUTILE_WITHIN]
            self._futile[agv] = [*recent, now]
            if len(recent) + 1 >= FUTILE_TIMES:
                self._space.inexact[agv] = now + INEXACT_FOR

    def _next_remedy(self, agv: TrafficAgv, each: Obstruction, now: float) -> Remedy:
        waited = now - each.since
        if each.remedy is Remedy.NUDGE:
            return Remedy.AVOID if waited >= NUDGE_FOR else Remedy.NUDGE
        if each.remedy is Remedy.LEAVE:
            return Remedy.NUDGE if waited >= LEAVE_WITHIN else Remedy.LEAVE
        due = each.rounds < QUICK_ROUNDS or waited >= SLOW_ROUND
        return Remedy.LEAVE if each.avoiding_failed and due and _can_move(agv) else Remedy.AVOID


def _takes_nudges(agv: TrafficAgv) -> bool:
    return _can_move(agv) and not agv.traits.takes_orders


def _can_move(agv: TrafficAgv) -> bool:
    """An AGV at its stop may be being loaded, so it is left where it is."""
    return not (agv.trouble or agv.stop_cleared)
