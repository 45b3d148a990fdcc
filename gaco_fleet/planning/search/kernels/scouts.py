"""Scouts: ants that weigh a whole route at once.

An ant that chooses step by step turns away from one AGV in a long aisle, and so commits itself to
three. A scout takes the route on which the transition rule's terms are best all told. Each minds
each AGV by a weight of its own, so that one scout after another runs into different AGVs.
"""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.ants import LOST, meet, pheromone_on
from gaco_fleet.planning.search.kernels.basics import below, draft_label, pop, push, uniform
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    ROUNDING,
    Colony,
    Problem,
    Record,
)
from gaco_fleet.planning.search.kernels.timetable import row_of
from gaco_fleet.planning.search.kernels.trips import drive_time, time_left

# What a scout minds, against about 1 for running into an AGV.
STAYING = 2.0  # times as much, if that AGV is there for good
LOST_TICK = 0.02
FADED_ARC = 0.02
TICK_TO_GO = 0.001  # of equal routes, the one nearest its goal is followed first


@kernel
def scout(
    problem: Problem, colony: Colony, agv: int, wanted: int, deadline: float
) -> tuple[int, int]:
    """Like `walk`, but the trail is in no order. A scout's one hold is at its start."""
    trip, graph, tally = problem.trips[agv], problem.graph, colony.scratch.tally[0]
    colony.met[0] = agv
    if deadline == math.inf:
        return LOST, 1
    tick, labels = colony.tuning[0].tick, colony.scratch.labels
    slack = max(deadline - trip.leave - time_left(problem, trip, trip.start, 0, wanted), 0.0)
    hold = math.floor(slack * uniform(tally) * uniform(tally) / tick) * tick
    vertex, since, time, arcs, met = trip.start, trip.leave, trip.leave + hold, 0, 1
    for stage in range(wanted):
        met = meet(problem, colony, graph.vertices[vertex].place, since, time, met, False)
        stop = problem.stops[trip.first_stop + stage]
        latest = deadline - time_left(problem, trip, stop.vertex, stage, wanted)
        index = _explore(problem, colony, vertex, time, stop, latest)
        if index == LOST:
            return LOST, met
        vertex, since = stop.vertex, labels[index].early
        time = max(since + stop.dwell, stop.until)
        while labels[index].parent >= 0:
            label, index = labels[index], labels[index].parent
            lane, node = graph.arcs[label.arc].place, graph.vertices[label.vertex].place
            met = meet(problem, colony, lane, labels[index].early, label.early, met, False)
            met = meet(problem, colony, node, label.early, label.early, met, False)
            if arcs < len(colony.trail):
                colony.trail[arcs], arcs = label.arc, arcs + 1
    time = time if trip.vanishes else math.inf
    return arcs, meet(problem, colony, graph.vertices[vertex].place, since, time, met, False)


@kernel
def _explore(
    problem: Problem, colony: Colony, start: int, time: float, stop: Record, latest: float
) -> int:
    """The last label of the least troubled way that reaches a stop in time, or LOST.

    A label's `nuisance` is its trouble so far, and its `gap` the last AGV that it ran into.
    """
    agv, graph, scratch, tuning = colony.met[0], problem.graph, colony.scratch, colony.tuning[0]
    trip, tally, table = problem.trips[agv], scratch.tally[0], problem.distances[stop.table]
    tally.search, tally.labels, tally.queued = tally.search + 1, 0, 0
    root, salt = draft_label(scratch), below(tally, 1 << 30)
    root.vertex, root.parent, root.early, root.nuisance, root.gap = start, -1, time, 0, agv
    push(scratch.heap, 0, 0.0, 0)
    tally.labels = tally.queued = 1
    while tally.queued > 0:
        index = pop(scratch.heap, tally.queued)
        tally.queued -= 1
        label = scratch.labels[index]
        if label.vertex == stop.vertex:
            return index
        if scratch.marks[label.vertex].search == tally.search:
            continue
        scratch.marks[label.vertex].search = tally.search
        tally.work += 1
        here = graph.vertices[label.vertex]
        for arc_index in range(here.first_arc, here.end_arc):
            arc = graph.arcs[arc_index]
            end, left = label.early + drive_time(trip, arc), table[arc.head] / trip.speed
            if end + left > latest + ROUNDING or scratch.marks[arc.head].search == tally.search:
                continue
            after = draft_label(scratch)
            after.vertex, after.arc, after.parent, after.early = arc.head, arc_index, index, end
            faded = 1 - pheromone_on(colony, agv, arc_index)
            after.nuisance = label.nuisance + FADED_ARC * tuning.pheromone * faded
            after.gap = label.gap
            if tuning.guidance > 0:
                _mind(problem, colony, arc.place, label.early, after, salt)
                _mind(problem, colony, graph.vertices[arc.head].place, end, after, salt)
            ticks = (LOST_TICK * (end + left) + TICK_TO_GO * left) / tuning.tick
            key = after.nuisance + ticks + TICK_TO_GO * uniform(tally)
            push(scratch.heap, tally.queued, key, tally.labels)
            tally.labels, tally.queued = tally.labels + 1, tally.queued + 1
    return LOST


@inlined
def _mind(
    problem: Problem, colony: Colony, place: int, start: float, label: Record, salt: int
) -> None:
    agv = colony.met[0]
    row = row_of(problem, colony.timetable, problem.trips[agv].size, place)
    for index in range(row.first, row.first + row.count):
        block = colony.timetable.blocks[index]
        if block.start >= label.early - EPSILON:
            break
        if block.end > start + EPSILON and block.owner != label.gap and block.owner != agv:
            mixed = ((block.owner + salt) * 0x2545F4914F6CDD1D >> 20) * 0x2545F4914F6CDD1D
            weight = 1e3 if block.owner == FIXED else 0.1 + (mixed >> 40 & 1023) / 1024
            label.nuisance += weight * (STAYING if block.end == math.inf else 1)
            label.gap = block.owner
