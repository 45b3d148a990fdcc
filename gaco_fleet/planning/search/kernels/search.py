"""Safe-interval search: the earliest route for one AGV, with exact holds, around all the others.

It follows Phillips and Likhachev (2011), but a label has a window of arrival times instead of one
time. This lets a hold that is forbidden at a `no_hold` node move to the node before it.
"""

import math
from typing import NamedTuple

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.basics import draft_label, pop, push, uniform
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    NO_ARC,
    ROUNDING,
    ArrayFullError,
    Colony,
    Problem,
    Record,
    Scratch,
)
from gaco_fleet.planning.search.kernels.timetable import (
    first_gap,
    gap_closes,
    gap_opens,
    next_gap,
    row_of,
)
from gaco_fleet.planning.search.kernels.trips import (
    bend,
    braking_loss,
    earliest_end,
    estimate_move,
    has_no_inertia,
    last_vertex,
    overlap,
    slowing,
    time_left,
    toll,
    turn_loss,
)

NO_TRAIL = -1
PENALTY_TICKS = 0.01  # the cost of using a place where another AGV wants to stay
STAY_TICKS = 50  # times the greed; a longer safe interval is not preferred more
MOST_WINDOWS = 8  # for one vertex and interval; a loop of no_hold nodes would give endless labels


class Query(NamedTuple):
    agv: int
    wanted: int  # how many stops to serve
    deadline: float  # routes with a higher last `cost` are rejected
    floor: float  # no route's last `cost` can be lower
    trail: int  # how many arcs of `colony.trail` must be followed, or NO_TRAIL


class Move(NamedTuple):
    """A move from a label, before the timetable is asked."""

    ready: float  # the earliest time to begin it
    seconds: float
    loss: float  # as in `slowing`
    rate: float  # what a second costs
    cost: float  # at its end, if it ended at time zero
    left: float  # the least cost after it


@kernel
def find_route(
    problem: Problem, colony: Colony, agv: int, wanted: int, deadline: float, trail: int
) -> bool:
    """Give an AGV its cheapest route, if one meets the deadline.

    The AGV must not be in the timetable. When it follows a trail, the upper 32 bits of a label's
    `stage` count the trail's arcs.
    """
    trip, scratch = problem.trips[agv], colony.scratch
    floor = _floor(problem, colony, trip, wanted)
    query = Query(agv, wanted, deadline + ROUNDING, floor, trail)
    if floor == math.inf or floor > query.deadline or not _begin(problem, colony, query):
        return False
    counters = scratch.counters[0]
    while counters.queued > 0:
        index = pop(scratch.heap, counters.queued)
        counters.queued -= 1
        label = scratch.labels[index]
        if label.dominated:
            continue
        counters.work += 1
        if _served(label) == wanted:
            if _may_end(problem, trip, label, wanted):
                _record_route(problem, colony, query, index)
                return True
        elif label.vertex == problem.stops[trip.first_stop + _served(label)].vertex:
            _serve(problem, colony, query, index)
        _move_on(problem, colony, query, index)
    return False


@inlined
def _served(label: Record) -> int:
    return int(label.stage & 0xFFFFFFFF)


@inlined
def _rate(trip: Record, query: Query, label: Record) -> float:
    """What a second costs after this label."""
    return float(trip.aside) if _served(label) == query.wanted > 0 else 1.0


@inlined
def _stands(trip: Record, label: Record) -> bool:
    return bool(label.arc == NO_ARC and (label.parent >= 0 or not trip.rolling))


@inlined
def _floor(problem: Problem, colony: Colony, trip: Record, wanted: int) -> float:
    """Infinite if a stop is taken for good by then. A search would try the whole map first."""
    floor, blocks = earliest_end(problem, trip, wanted), colony.timetable.blocks
    for stop in problem.stops[trip.first_stop : trip.first_stop + wanted]:
        row = row_of(
            problem, colony.timetable, trip.size, problem.graph.vertices[stop.vertex].place
        )
        if gap_opens(blocks, row, first_gap(blocks, row, stop.bound - ROUNDING)) == math.inf:
            return math.inf
    if trip.stays and wanted > 0 and not trip.vanishes:
        place = problem.graph.vertices[last_vertex(problem, trip, wanted)].place
        row = row_of(problem, colony.timetable, trip.size, place)
        floor = max(floor, gap_opens(blocks, row, row.count))
    return floor


@inlined
def _may_end(problem: Problem, trip: Record, label: Record, wanted: int) -> bool:
    if trip.vanishes or (trip.stays and wanted > 0):
        return True
    # An AGV that moves aside must not take a one-way lane from which it cannot return.
    here = problem.graph.vertices[label.vertex]
    district = problem.graph.vertices[last_vertex(problem, trip, wanted)].district
    return bool(label.closes == math.inf and here.rests and here.district == district)


@inlined
def _begin(problem: Problem, colony: Colony, query: Query) -> bool:
    trip, scratch, blocks = problem.trips[query.agv], colony.scratch, colony.timetable.blocks
    counters = scratch.counters[0]
    counters.search += 1
    counters.labels = counters.queued = 0
    row = row_of(problem, colony.timetable, trip.size, problem.graph.vertices[trip.start].place)
    gap = first_gap(blocks, row, trip.leave)
    opens = gap_opens(blocks, row, gap)
    # An AGV that follows another closely gets to its start before the other's piece is free.
    if opens > trip.ready + EPSILON and (
        opens == math.inf or blocks[row.first + gap - 1].owner != FIXED
    ):
        return False
    root = draft_label(scratch)
    root.vertex, root.arc, root.gap, root.stage, root.parent = trip.start, NO_ARC, gap, 0, -1
    root.early, root.heading, root.penalty = max(trip.leave, opens), trip.heading, 0
    root.late = root.closes = gap_closes(blocks, row, gap)
    root.cost = root.early
    _offer(trip, colony, query, root, time_left(problem, trip, trip.start, 0, query.wanted))
    return True


@inlined
def _serve(problem: Problem, colony: Colony, query: Query, index: int) -> None:
    trip, label = problem.trips[query.agv], colony.scratch.labels[index]
    stop = problem.stops[trip.first_stop + _served(label)]
    end = max(
        label.early + braking_loss(trip) * (not _stands(trip, label)) + stop.dwell, stop.until
    )
    stays = trip.stays and not trip.vanishes and _served(label) + 1 == query.wanted
    if end <= label.closes + EPSILON and not (stays and label.closes < math.inf):
        colony.scratch.labels[colony.scratch.counters[0].labels] = label
        after = draft_label(colony.scratch)
        after.arc, after.stage, after.parent = NO_ARC, label.stage + 1, index
        after.early, after.late, after.cost = end, label.closes, label.cost + end - label.early
        left = time_left(problem, trip, label.vertex, _served(after), query.wanted)
        _offer(trip, colony, query, after, left)


@inlined
def _move_on(problem: Problem, colony: Colony, query: Query, index: int) -> None:
    graph, label = problem.graph, colony.scratch.labels[index]
    here = graph.vertices[label.vertex]
    first, end, onward = here.first_arc, here.end_arc, 0
    if label.stage >> 32 < query.trail:
        first = colony.trail[label.stage >> 32]
        end, onward = first + 1, 1 << 32
    for arc in range(first, end):
        # An AGV can turn back only where it may hold.
        if here.holds or label.arc == NO_ARC or bend(label.heading, graph.arcs[arc].heading) < 3:
            _cross(problem, colony, query, index, arc, label.stage + onward)


@inlined
def _cross(
    problem: Problem, colony: Colony, query: Query, index: int, arc_index: int, stage: int
) -> None:
    """Offer a label for each safe interval that can be reached at the arc's far end."""
    trip, scratch, blocks = problem.trips[query.agv], colony.scratch, colony.timetable.blocks
    label, arc = scratch.labels[index], problem.graph.arcs[arc_index]
    holds = label.arc == NO_ARC or problem.graph.vertices[label.vertex].holds
    braking, seconds, loss = estimate_move(trip, arc, label.heading, _stands(trip, label), holds)
    rate = _rate(trip, query, label)
    cost = label.cost + rate * (toll(problem, trip, arc_index) - label.early)
    left = time_left(problem, trip, arc.head, _served(label), query.wanted)
    move = Move(label.early + braking, seconds, loss, rate, cost, left)
    soonest, latest = move.ready + seconds, label.late + seconds + loss
    if soonest + left == math.inf or _is_too_dear(query, move, soonest):
        return
    head, shared = problem.graph.vertices[arc.head], overlap(trip, arc)
    row = row_of(problem, colony.timetable, trip.size, head.place)
    gap = first_gap(blocks, row, soonest)
    while gap <= row.count:
        early = max(soonest, gap_opens(blocks, row, gap) + shared)
        closes = gap_closes(blocks, row, gap)
        if early > latest + EPSILON or early == math.inf or _is_too_dear(query, move, early):
            return
        if early <= closes + EPSILON:
            draft = draft_label(scratch)
            draft.vertex, draft.arc, draft.gap, draft.stage = arc.head, arc_index, gap, stage
            draft.parent, draft.heading, draft.closes = index, arc.heading, closes
            draft.early, draft.late = early, closes if head.holds else min(latest, closes)
            draft.cost = cost + rate * early
            draft.penalty = label.penalty + (early > scratch.marks[arc.head].wanted)
            if not _is_dominated(trip, scratch, draft):
                _fit_lane(problem, colony, query, move)
        gap = next_gap(blocks, row, gap)


@inlined
def _is_too_dear(query: Query, move: Move, arrival: float) -> bool:
    return move.cost + move.rate * arrival + move.left > query.deadline


@inlined
def _fit_lane(problem: Problem, colony: Colony, query: Query, move: Move) -> None:
    """Offer the draft label, limited to the arrival times for which its lane is free."""
    trip, scratch, blocks = problem.trips[query.agv], colony.scratch, colony.timetable.blocks
    draft = draft_label(scratch)
    arc, soonest, leave_by = (
        problem.graph.arcs[draft.arc],
        draft.early,
        scratch.labels[draft.parent].late,
    )
    holds, shared = problem.graph.vertices[draft.vertex].holds, overlap(trip, arc)
    row = row_of(problem, colony.timetable, trip.size, arc.place)
    gap = first_gap(blocks, row, soonest - shared)
    while gap <= row.count:
        opens = gap_opens(blocks, row, gap)
        seconds = move.seconds + slowing(move.loss, opens - move.ready)
        early, latest = (
            max(soonest, max(opens, move.ready) + seconds),
            min(leave_by + seconds, draft.closes),
        )
        if early > latest + EPSILON or early == math.inf or _is_too_dear(query, move, early):
            return
        late = min(latest, gap_closes(blocks, row, gap) + shared)
        if early <= late + EPSILON:
            draft.early, draft.late = early, draft.closes if holds else late
            draft.cost, draft.seconds = move.cost + move.rate * early, seconds
            _offer(trip, colony, query, draft, move.left)
            if holds:
                return
            scratch.labels[scratch.counters[0].labels] = draft
            draft = draft_label(scratch)
        gap = next_gap(blocks, row, gap)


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
def _is_dominated(trip: Record, scratch: Scratch, draft: Record) -> bool:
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
def _offer(trip: Record, colony: Colony, query: Query, draft: Record, left: float) -> None:
    """Queue the draft label, unless it is useless."""
    scratch = colony.scratch
    counters, mark = scratch.counters[0], scratch.marks[draft.vertex]
    if draft.cost + left > query.deadline or _is_dominated(trip, scratch, draft):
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
    if greed > 0 and _served(label) == query.wanted:
        key -= _rate(trip, query, label) * min(
            label.closes - label.early, STAY_TICKS * greed * tick
        )
    return float(key + 1e-5 * (left + 0.5 * tick * uniform(colony.scratch.counters[0])))


@kernel
def _record_route(problem: Problem, colony: Colony, query: Query, last: int) -> None:
    trip, labels, counters = (
        problem.trips[query.agv],
        colony.scratch.labels,
        colony.scratch.counters[0],
    )
    steps, route = colony.group.steps[query.agv], colony.group.routes[query.agv]
    length, index = 0, last
    while index >= 0:
        length, index = length + 1, labels[index].parent
    if length > len(steps):
        raise ArrayFullError("steps")
    depart, index = labels[last].early, last
    for position in range(length - 1, -1, -1):
        label, step = labels[index], steps[position]
        holds = label.arc == NO_ARC or problem.graph.vertices[label.vertex].holds
        step.vertex, step.arc, step.depart = label.vertex, label.arc, depart
        step.arrive = min(label.early, depart) if holds else depart
        index = label.parent
        if label.arc != NO_ARC:
            depart = step.arrive - label.seconds
        elif index >= 0:
            depart = labels[index].early
    steps[0].arrive = trip.ready
    counters.version += 2
    route.length, route.served, route.version = length, query.wanted, counters.version
    route.cost = trip.weight * (labels[last].cost - earliest_end(problem, trip, query.wanted))
