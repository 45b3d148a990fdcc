"""The timetable: which AGV blocks each place, and when.

Writing a route blocks every place that conflicts with a place on the route. So a search reads only
one row for each place. A block's `reach` is the time until which this block and the earlier ones
keep the place full. Safe interval `i` of a row, called a gap, runs from the reach of block `i - 1`
to the start of block `i`. It may be empty.
"""

import math

from gaco_fleet.common.jit import Array, inlined, kernel
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    NO_ARC,
    ArrayFullError,
    Group,
    Problem,
    Record,
    Timetable,
)
from gaco_fleet.planning.search.kernels.trips import cabin_trip, overlap

SHORT_ROW = 4  # blocks; so few are quicker to read in turn than to bisect


@inlined
def row_of(problem: Problem, timetable: Timetable, size: int, place: int) -> Record:
    return timetable.rows[size * len(problem.graph.places) + place]


@inlined
def first_gap(blocks: Array, row: Record, time: float) -> int:
    """The first safe interval that does not end before `time`."""
    gap, beyond = 0, row.count
    while beyond - gap > SHORT_ROW:
        middle = (gap + beyond) >> 1
        if blocks[row.first + middle].start < time - EPSILON:
            gap = middle + 1
        else:
            beyond = middle
    while gap < row.count and (
        blocks[row.first + gap].start < time - EPSILON or not _fills(blocks[row.first + gap])
    ):
        gap += 1
    return gap


@inlined
def next_gap(blocks: Array, row: Record, gap: int) -> int:
    gap += 1
    while gap < row.count and not _fills(blocks[row.first + gap]):
        gap += 1
    return gap


@inlined
def gap_opens(blocks: Array, row: Record, gap: int) -> float:
    return blocks[row.first + gap - 1].reach if gap > 0 else -math.inf


@inlined
def gap_closes(blocks: Array, row: Record, gap: int) -> float:
    return blocks[row.first + gap].start if gap < row.count else math.inf


@inlined
def _fills(block: Record) -> bool:
    """Whether the place is full once this block starts. Always true if its capacity is 1."""
    return bool(block.reach > block.start)


@kernel
def write_route(problem: Problem, timetable: Timetable, group: Group, agv: int, add: bool) -> None:
    """Add or remove an AGV's route. Without a route, it blocks its start until it could leave."""
    trip, graph = problem.trips[agv], problem.graph
    steps, length = group.steps[agv], group.routes[agv].length
    if length == 0:
        place = graph.vertices[trip.start].place
        _write(problem, timetable, place, trip.size, trip.ready, trip.leave + trip.grace, agv, add)
    since = trip.ready
    for index in range(length):
        step = steps[index]
        if step.arc != NO_ARC:
            arc = graph.arcs[step.arc]
            place, since = arc.place, step.arrive - overlap(trip, arc)
            _write(problem, timetable, place, trip.size, steps[index - 1].depart, since, agv, add)
        if index + 1 == length or steps[index + 1].arc != NO_ARC:
            until = step.depart if index + 1 < length or trip.vanishes else math.inf
            place = graph.vertices[step.vertex].place
            _write(problem, timetable, place, trip.size, since, until, agv, add)


@kernel
def write_all(problem: Problem, timetable: Timetable, group: Group, occupations: Array) -> None:
    """Fill an empty timetable."""
    for size in range(len(problem.radii)):
        for place in range(len(problem.fits)):
            if problem.fits[place] < problem.radii[size]:
                row = row_of(problem, timetable, size, place)
                _insert(timetable, row, -math.inf, math.inf, FIXED)
                _update_reach(timetable.blocks, row, 0, 1)
    for held in occupations:
        _write(problem, timetable, held.place, held.size, -math.inf, held.end, FIXED, True)
    for agv in range(len(problem.trips)):
        write_route(problem, timetable, group, agv, True)


@inlined
def _write(
    problem: Problem,
    timetable: Timetable,
    place: int,
    size: int,
    start: float,
    end: float,
    owner: int,
    add: bool,
) -> None:
    used = problem.graph.places[place]
    start, end = start - used.pad, end + used.pad
    if end <= start:
        return
    for other_size in range(len(problem.radii)):
        both = problem.radii[size] + problem.radii[other_size]
        for index in range(used.first_conflict, used.end_conflict):
            conflict = problem.graph.conflicts[index]
            if conflict.room < both:
                row = row_of(problem, timetable, other_size, conflict.place)
                if add:
                    trip = cabin_trip(problem.graph.places, used, conflict.place)
                    changed = _insert(timetable, row, start - trip, end + trip, owner)
                else:
                    changed = _remove(timetable.blocks, row, owner)
                _update_reach(timetable.blocks, row, changed, used.capacity)


@inlined
def _insert(timetable: Timetable, row: Record, start: float, end: float, owner: int) -> int:
    """Add a block, or extend the owner's latest block if the two touch. Return its index."""
    blocks = timetable.blocks
    if row.recent < row.count:
        recent = blocks[row.first + row.recent]
        if recent.owner == owner and recent.start <= start <= recent.end + EPSILON:
            recent.end = max(recent.end, end)
            return int(row.recent)
    if row.count == row.capacity:
        _enlarge(timetable, row)
    at = row.first + row.count
    while at > row.first and blocks[at - 1].start > start:
        blocks[at] = blocks[at - 1]
        at -= 1
    blocks[at].start, blocks[at].end, blocks[at].owner = start, end, owner
    row.count += 1
    row.recent = at - row.first
    return int(row.recent)


@kernel
def _enlarge(timetable: Timetable, row: Record) -> None:
    capacity, first = max(4, 2 * row.capacity), timetable.top[0]
    if first + capacity > len(timetable.blocks):
        raise ArrayFullError("blocks")
    for index in range(row.count):
        timetable.blocks[first + index] = timetable.blocks[row.first + index]
    row.first, row.capacity = first, capacity
    timetable.top[0] += capacity


@inlined
def _remove(blocks: Array, row: Record, owner: int) -> int:
    """Drop all of an owner's blocks; return the index of the first."""
    first = 0
    while first < row.count and blocks[row.first + first].owner != owner:
        first += 1
    kept = first
    for index in range(first + 1, row.count):
        if blocks[row.first + index].owner != owner:
            blocks[row.first + kept] = blocks[row.first + index]
            kept += 1
    row.count = kept
    return first


@inlined
def _update_reach(blocks: Array, row: Record, changed: int, capacity: int) -> None:
    if capacity > 1:
        _update_shared_reach(blocks, row, changed, capacity)
        return
    reach = gap_opens(blocks, row, changed)
    for index in range(row.first + changed, row.first + row.count):
        reach = max(reach, blocks[index].end)
        blocks[index].reach = reach


@kernel
def _update_shared_reach(blocks: Array, row: Record, changed: int, capacity: int) -> None:
    """A place for several AGVs is full from a block's start until under `capacity` remain."""
    for index in range(changed, row.count):
        block = blocks[row.first + index]
        block.reach = gap_opens(blocks, row, index)
        for candidate in blocks[row.first : row.first + index + 1]:
            if candidate.end > max(block.start, block.reach):
                staying = 0
                for other in blocks[row.first : row.first + index + 1]:
                    staying += other.end >= candidate.end
                if staying >= capacity:
                    block.reach = candidate.end
