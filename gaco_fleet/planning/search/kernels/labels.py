"""The queue of the safe-interval search: which labels are useless, and which goes first."""

from typing import NamedTuple

from gaco_fleet.common.jit import inlined
from gaco_fleet.planning.search.kernels.basics import push, uniform
from gaco_fleet.planning.search.kernels.records import EPSILON, Colony, Record, Scratch
from gaco_fleet.planning.search.kernels.trips import bend, has_no_inertia, turn_loss

PENALTY_TICKS = 0.01  # the cost of using a place where another AGV wants to stay
STAY_TICKS = 50  # times the greed; a longer safe interval is not preferred more
MOST_WINDOWS = 8  # for one vertex and interval; a loop of no_hold nodes would give endless labels


class Query(NamedTuple):
    agv: int
    wanted: int  # how many stops to serve
    deadline: float  # routes with a higher last `cost` are rejected
    floor: float  # no route's last `cost` can be lower
    trail: int  # how many arcs of `colony.trail` must be followed, or NO_TRAIL


@inlined
def served_by(label: Record) -> int:
    return int(label.stage & 0xFFFFFFFF)


@inlined
def rate_after(trip: Record, query: Query, label: Record) -> float:
    """What a second costs after this label."""
    return float(trip.aside) if served_by(label) == query.wanted > 0 else 1.0


@inlined
def _dominates(trip: Record, label: Record, other: Record) -> bool:
    """A label that faces another way must be earlier by the time that it needs to turn."""
    turn = 0.0
    if not has_no_inertia(trip):
        turn = turn_loss(trip, bend(label.heading, other.heading))
    if label.late < other.late - EPSILON or label.early + turn > other.early + EPSILON:
        return False
    saved = other.cost - label.cost - turn * trip.aside
    return bool(saved > EPSILON or (saved >= -EPSILON and label.penalty <= other.penalty))


@inlined
def is_dominated(trip: Record, scratch: Scratch, draft: Record) -> bool:
    mark = scratch.marks[draft.vertex]
    index = mark.label if mark.search == scratch.counters[0].search else -1
    rivals = 0
    while index >= 0:
        rival = scratch.labels[index]
        if rival.gap == draft.gap and rival.stage == draft.stage and not rival.dominated:
            rivals += 1
            if rivals == MOST_WINDOWS or _dominates(trip, rival, draft):
                return True
        index = rival.sibling
    return False


@inlined
def offer(trip: Record, colony: Colony, query: Query, draft: Record, left: float) -> None:
    """Queue the draft label, unless it is useless."""
    scratch = colony.scratch
    counters, mark = scratch.counters[0], scratch.marks[draft.vertex]
    if draft.cost + left > query.deadline or is_dominated(trip, scratch, draft):
        return
    draft.sibling = index = mark.label if mark.search == counters.search else -1
    draft.dominated = False
    while index >= 0:
        rival = scratch.labels[index]
        if rival.gap == draft.gap and rival.stage == draft.stage and _dominates(trip, draft, rival):
            rival.dominated = True
        index = rival.sibling
    mark.search, mark.label = counters.search, counters.labels
    push(scratch.heap, counters.queued, _key(trip, colony, query, draft, left), counters.labels)
    counters.queued += 1
    counters.labels += 1


@inlined
def _key(trip: Record, colony: Colony, query: Query, label: Record, left: float) -> float:
    """The least goes first. Of equally quick routes, prefer the one that hinders others least.

    A greedy search prefers labels near the stop and, after the last stop, long safe intervals.
    """
    tick, greed = colony.tuning[0].tick, colony.tuning[0].greed
    key = max(label.cost + left, query.floor) + greed * left + PENALTY_TICKS * tick * label.penalty
    if greed > 0 and served_by(label) == query.wanted:
        key -= rate_after(trip, query, label) * min(
            label.closes - label.early, STAY_TICKS * greed * tick
        )
    return float(key + 1e-5 * (left + 0.5 * tick * uniform(colony.scratch.counters[0])))
