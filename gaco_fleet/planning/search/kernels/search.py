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
    earliest_end,
    last_vertex,
    move_time,
    time_left,
)

NO_TRAIL = -1
PENALTY_TICKS = 0.01  # the cost of using a place where another AGV wants to stay
MOST_WINDOWS = 8  # for one no_hold vertex and interval; a loop of them would give endless labels


class Query(NamedTuple):
    agv: int
    wanted: int  # how many stops to serve
    deadline: float  # routes that end later are rejected
    floor: float  # no route can end sooner
    trail: int  # how many arcs of `colony.trail` must be followed, or NO_TRAIL


@kernel
def find_route(
    problem: Problem, colony: Colony, agv: int, wanted: int, deadline: float, trail: int
) -> bool:
    """Give an AGV its earliest route, if one ends by the deadline.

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
def _floor(problem: Problem, colony: Colony, trip: Record, wanted: int) -> float:
    floor = earliest_end(problem, trip, wanted)
    if trip.stays and wanted > 0 and not trip.vanishes:
        place = problem.graph.vertices[last_vertex(problem, trip, wanted)].place
        row = row_of(problem, colony.timetable, trip.size, place)
        floor = max(floor, gap_opens(colony.timetable.blocks, row, row.count))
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
    if gap_opens(blocks, row, gap) > trip.ready + EPSILON:
        return False
    root = draft_label(scratch)
    root.vertex, root.arc, root.gap, root.stage, root.parent = trip.start, NO_ARC, gap, 0, -1
    root.early, root.heading, root.penalty = trip.leave, trip.heading, 0
    root.late = root.closes = gap_closes(blocks, row, gap)
    _offer(colony, query, root, time_left(problem, trip, trip.start, 0, query.wanted))
    return True


@inlined
def _serve(problem: Problem, colony: Colony, query: Query, index: int) -> None:
    trip, label = problem.trips[query.agv], colony.scratch.labels[index]
    stop = problem.stops[trip.first_stop + _served(label)]
    end = max(label.early + stop.dwell, stop.until)
    stays = trip.stays and not trip.vanishes and _served(label) + 1 == query.wanted
    if end <= label.closes + EPSILON and not (stays and label.closes < math.inf):
        colony.scratch.labels[colony.scratch.counters[0].labels] = label
        after = draft_label(colony.scratch)
        after.arc, after.stage, after.parent = NO_ARC, label.stage + 1, index
        after.early, after.late = end, label.closes
        left = time_left(problem, trip, label.vertex, _served(after), query.wanted)
        _offer(colony, query, after, left)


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
    seconds = move_time(trip, arc, label.heading, label.arc == NO_ARC)
    left = time_left(problem, trip, arc.head, _served(label), query.wanted)
    soonest = label.early + seconds
    if soonest + left > query.deadline or soonest + left == math.inf:
        return
    latest = min(label.late + seconds, query.deadline - left)
    head = problem.graph.vertices[arc.head]
    row = row_of(problem, colony.timetable, trip.size, head.place)
    gap = first_gap(blocks, row, soonest)
    while gap <= row.count:
        early, closes = max(soonest, gap_opens(blocks, row, gap)), gap_closes(blocks, row, gap)
        if early > latest + EPSILON or early == math.inf:
            return
        if early <= closes + EPSILON:
            draft = draft_label(scratch)
            draft.vertex, draft.arc, draft.gap, draft.stage = arc.head, arc_index, gap, stage
            draft.parent, draft.heading, draft.closes = index, arc.heading, closes
            draft.early, draft.late = early, closes if head.holds else min(latest, closes)
            draft.penalty = label.penalty + (early > scratch.marks[arc.head].wanted)
            if not _is_dominated(scratch, draft):
                _fit_lane(problem, colony, query, seconds, min(latest, closes), left)
        gap = next_gap(blocks, row, gap)


@inlined
def _fit_lane(
    problem: Problem, colony: Colony, query: Query, seconds: float, latest: float, left: float
) -> None:
    """Offer the draft label, limited to the arrival times for which its lane is free."""
    scratch, blocks = colony.scratch, colony.timetable.blocks
    draft = draft_label(scratch)
    place, soonest = problem.graph.arcs[draft.arc].place, draft.early
    holds = problem.graph.vertices[draft.vertex].holds
    row = row_of(problem, colony.timetable, problem.trips[query.agv].size, place)
    gap = first_gap(blocks, row, soonest)
    while gap <= row.count:
        early = max(soonest, gap_opens(blocks, row, gap) + seconds)
        if early > latest + EPSILON or early == math.inf:
            return
        late = min(latest, gap_closes(blocks, row, gap))
        if early <= late + EPSILON:
            draft.early, draft.late = early, draft.closes if holds else late
            _offer(colony, query, draft, left)
            if holds:
                return
            scratch.labels[scratch.counters[0].labels] = draft
            draft = draft_label(scratch)
        gap = next_gap(blocks, row, gap)


@inlined
def _dominates(label: Record, other: Record) -> bool:
    if label.late < other.late - EPSILON or label.early > other.early + EPSILON:
        return False
    return bool(label.early < other.early - EPSILON or label.penalty <= other.penalty)


@inlined
def _is_dominated(scratch: Scratch, draft: Record) -> bool:
    mark = scratch.marks[draft.vertex]
    index = mark.label if mark.search == scratch.counters[0].search else -1
    rivals = 0
    while index >= 0:
        rival = scratch.labels[index]
        if rival.gap == draft.gap and rival.stage == draft.stage and not rival.dominated:
            rivals += 1
            if rivals == MOST_WINDOWS or _dominates(rival, draft):
                return True
        index = rival.sibling
    return False


@inlined
def _offer(colony: Colony, query: Query, draft: Record, left: float) -> None:
    """Queue the draft label. Of equally quick routes, prefer the one that hinders others least."""
    scratch = colony.scratch
    counters, mark = scratch.counters[0], scratch.marks[draft.vertex]
    if draft.early + left > query.deadline or _is_dominated(scratch, draft):
        return
    draft.sibling = index = mark.label if mark.search == counters.search else -1
    draft.dominated = False
    while index >= 0:
        rival = scratch.labels[index]
        if rival.gap == draft.gap and rival.stage == draft.stage and _dominates(draft, rival):
            rival.dominated = True
        index = rival.sibling
    mark.search, mark.label = counters.search, counters.labels
    tick = colony.tuning[0].tick
    key = max(draft.early + left, query.floor) + 1e-5 * (left + 0.5 * tick * uniform(counters))
    push(scratch.heap, counters.queued, key + PENALTY_TICKS * tick * draft.penalty, counters.labels)
    counters.queued += 1
    counters.labels += 1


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
            arc, before = problem.graph.arcs[label.arc], labels[index]
            depart = step.arrive - move_time(trip, arc, before.heading, before.arc == NO_ARC)
        elif index >= 0:
            depart = labels[index].early
    steps[0].arrive = trip.ready
    counters.version += 2
    route.length, route.served, route.version = length, query.wanted, counters.version
    route.cost = trip.weight * (labels[last].early - earliest_end(problem, trip, query.wanted))
