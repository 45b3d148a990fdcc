"""Safe-interval search: the earliest route for one AGV, with exact holds, around all the others.

It follows Phillips and Likhachev (2011), but a label has a window of arrival times instead of one
time. This lets a hold that is forbidden at a `no_hold` node move to the node before it.
"""

import math
from typing import NamedTuple

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.basics import draft_label, pop
from gaco_fleet.planning.search.kernels.labels import (
    Query,
    is_dominated,
    offer,
    rate_after,
    served_by,
)
from gaco_fleet.planning.search.kernels.loads import carries, is_at, suits_load, with_load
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
    last_vertex,
    overlap,
    slowing,
    time_left,
    toll,
)

NO_TRAIL = -1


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
        if served_by(label) == wanted:
            if _may_end(problem, trip, scratch, label, wanted):
                _record_route(problem, colony, query, index)
                return True
        elif _may_serve(problem, label, problem.stops[trip.first_stop + served_by(label)]):
            _serve(problem, colony, query, index)
        _move_on(problem, colony, query, index)
    return False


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
def _may_serve(problem: Problem, label: Record, stop: Record) -> bool:
    has_room = problem.graph.vertices[label.vertex].loaded or not stop.loaded
    return is_at(problem, label.vertex, stop) and bool(has_room)


@inlined
def _may_end(problem: Problem, trip: Record, scratch: Scratch, label: Record, wanted: int) -> bool:
    vertices = problem.graph.vertices
    if trip.vanishes or (trip.stays and wanted > 0):
        return True
    here = vertices[label.vertex]
    if label.closes < math.inf or not here.rests or here.loaded != carries(problem, trip, wanted):
        return False
    # An AGV that moves aside must not take a one-way lane from which it cannot return.
    while label.arc != NO_ARC:
        label = scratch.labels[label.parent]
    return bool(here.district == vertices[with_load(problem, trip, wanted, label.vertex)].district)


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
    left = time_left(problem, trip, with_load(problem, trip, 0, trip.start), 0, query.wanted)
    offer(trip, colony, query, root, left)
    return True


@inlined
def _serve(problem: Problem, colony: Colony, query: Query, index: int) -> None:
    trip, label = problem.trips[query.agv], colony.scratch.labels[index]
    stop = problem.stops[trip.first_stop + served_by(label)]
    end = max(
        label.early + braking_loss(trip) * (not _stands(trip, label)) + stop.dwell, stop.until
    )
    stays = trip.stays and not trip.vanishes and served_by(label) + 1 == query.wanted
    if end <= label.closes + EPSILON and not (stays and label.closes < math.inf):
        colony.scratch.labels[colony.scratch.counters[0].labels] = label
        after = draft_label(colony.scratch)
        after.arc, after.stage, after.parent = NO_ARC, label.stage + 1, index
        after.early, after.late, after.cost = end, label.closes, label.cost + end - label.early
        onward = with_load(problem, trip, served_by(after), label.vertex)
        left = time_left(problem, trip, onward, served_by(after), query.wanted)
        offer(trip, colony, query, after, left)


@inlined
def _move_on(problem: Problem, colony: Colony, query: Query, index: int) -> None:
    graph, label, trip = problem.graph, colony.scratch.labels[index], problem.trips[query.agv]
    here = graph.vertices[label.vertex]
    first, end, onward, changes_load = here.first_arc, here.end_arc, 0, False
    if label.stage >> 32 < query.trail:
        first = colony.trail[label.stage >> 32]
        end, onward = first + 1, 1 << 32
    elif here.load_arc != NO_ARC:
        changes_load = suits_load(problem, trip, served_by(label), here.load_arc)
        if here.loaded != carries(problem, trip, served_by(label)):
            first = end
    for number in range(first, end + changes_load):
        arc = number if number < end else here.load_arc
        if here.holds or label.arc == NO_ARC or not _turns_back(problem, label, graph.arcs[arc]):
            _cross(problem, colony, query, index, arc, label.stage + onward)


@inlined
def _turns_back(problem: Problem, label: Record, arc: Record) -> bool:
    """An AGV can do that only where it may hold."""
    came_from = problem.graph.arcs[label.arc].tail
    return bool(arc.head == came_from or bend(label.heading, arc.heading) >= 3)


@inlined
def _cross(
    problem: Problem, colony: Colony, query: Query, index: int, arc_index: int, stage: int
) -> None:
    """Offer a label for each safe interval that can be reached at the arc's far end."""
    trip, scratch, blocks = problem.trips[query.agv], colony.scratch, colony.timetable.blocks
    label, arc = scratch.labels[index], problem.graph.arcs[arc_index]
    holds = label.arc == NO_ARC or problem.graph.vertices[label.vertex].holds
    braking, seconds, loss = estimate_move(trip, arc, label.heading, _stands(trip, label), holds)
    rate = rate_after(trip, query, label)
    cost = label.cost + rate * (toll(problem, trip, arc_index) - label.early)
    left = time_left(problem, trip, arc.head, served_by(label), query.wanted)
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
            if not is_dominated(trip, scratch, draft):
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
            offer(trip, colony, query, draft, move.left)
            if holds:
                return
            scratch.labels[scratch.counters[0].labels] = draft
            draft = draft_label(scratch)
        gap = next_gap(blocks, row, gap)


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
