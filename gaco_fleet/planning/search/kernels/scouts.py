"""Scouts: ants that choose a whole route at once.

An ant that chooses step by step may avoid one AGV by entering an aisle that has three. A scout
takes the route with the best total of the transition rule's terms. Each scout gives each AGV a
random weight, so that successive scouts meet different AGVs.
"""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.ants import LOST, meet, pheromone_on
from gaco_fleet.planning.search.kernels.basics import below, draft_label, pop, push, uniform
from gaco_fleet.planning.search.kernels.loads import is_at, with_load
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    ROUNDING,
    Colony,
    Problem,
    Record,
)
from gaco_fleet.planning.search.kernels.timetable import row_of
from gaco_fleet.planning.search.kernels.trips import estimate_move, time_left, toll

# A scout's penalties. A conflict with an AGV costs about 1.
STAYING = 2.0  # the factor for an AGV that never leaves
LOST_TICK = 0.02
FADED_ARC = 0.02
TICK_TO_GO = 0.001  # of equal routes, the one nearest its goal is followed first


@kernel
def scout(
    problem: Problem, colony: Colony, agv: int, wanted: int, deadline: float, stay: float
) -> tuple[int, int]:
    """Like `walk`, but the trail's arcs are in no order, and a scout holds only at its start."""
    trip, graph, counters = problem.trips[agv], problem.graph, colony.scratch.counters[0]
    colony.met[0] = agv
    if deadline == math.inf:
        return LOST, 1
    tick, labels = colony.tuning[0].tick, colony.scratch.labels
    slack = max(deadline - trip.leave - time_left(problem, trip, trip.start, 0, wanted), 0.0)
    hold = math.floor(slack * uniform(counters) * uniform(counters) / tick) * tick
    vertex, since, time, arcs, met = trip.start, trip.leave, trip.leave + hold, 0, 1
    heading = trip.heading
    for stage in range(wanted):
        met = meet(problem, colony, graph.vertices[vertex].place, since, time, met, False)
        stop = problem.stops[trip.first_stop + stage]
        latest = deadline - time_left(problem, trip, stop.vertex, stage, wanted)
        vertex = with_load(problem, trip, stage, vertex)
        index = _explore(problem, colony, vertex, heading, time, stop, latest)
        if index == LOST:
            return LOST, met
        vertex, since, heading = labels[index].vertex, labels[index].early, labels[index].heading
        deadline -= labels[index].cost - since
        time = max(since + stop.dwell, stop.until)
        while labels[index].parent >= 0:
            label, index = labels[index], labels[index].parent
            lane, node = graph.arcs[label.arc].place, graph.vertices[label.vertex].place
            met = meet(problem, colony, lane, labels[index].early, label.early, met, False)
            met = meet(problem, colony, node, label.early, label.early, met, False)
            if arcs < len(colony.trail):
                colony.trail[arcs], arcs = label.arc, arcs + 1
    time += 0.0 if trip.vanishes else stay
    return arcs, meet(problem, colony, graph.vertices[vertex].place, since, time, met, False)


@kernel
def _explore(
    problem: Problem,
    colony: Colony,
    start: int,
    heading: float,
    time: float,
    stop: Record,
    latest: float,
) -> int:
    """The last label of the path with the least penalty that reaches a stop in time, or LOST.

    Here a label's `gap` holds the last AGV that the scout met.
    """
    agv, graph, scratch, tuning = colony.met[0], problem.graph, colony.scratch, colony.tuning[0]
    trip, counters, table = problem.trips[agv], scratch.counters[0], problem.distances[stop.table]
    counters.search, counters.labels, counters.queued = counters.search + 1, 0, 0
    root, salt = draft_label(scratch), below(counters, 1 << 30)
    root.vertex, root.parent, root.early, root.penalty, root.gap = start, -1, time, 0, agv
    root.cost, root.heading = time, heading
    push(scratch.heap, 0, 0.0, 0)
    counters.labels = counters.queued = 1
    while counters.queued > 0:
        index = pop(scratch.heap, counters.queued)
        counters.queued -= 1
        label = scratch.labels[index]
        if is_at(problem, label.vertex, stop):
            return index
        if scratch.marks[label.vertex].search == counters.search:
            continue
        scratch.marks[label.vertex].search = counters.search
        counters.work += 1
        here = graph.vertices[label.vertex]
        for arc_index in range(here.first_arc, here.end_arc):
            arc = graph.arcs[arc_index]
            seconds = estimate_move(trip, arc, label.heading, False, False)[1]
            end, left = label.early + seconds, table[arc.head] / trip.speed
            cost = label.cost + seconds + toll(problem, trip, arc_index)
            if cost + left > latest + ROUNDING or scratch.marks[arc.head].search == counters.search:
                continue
            after = draft_label(scratch)
            after.vertex, after.arc, after.parent, after.early = arc.head, arc_index, index, end
            faded = 1 - pheromone_on(colony, agv, arc_index)
            after.penalty = label.penalty + FADED_ARC * tuning.pheromone * faded
            after.gap, after.cost, after.heading = label.gap, cost, arc.heading
            if tuning.guidance > 0:
                _add_penalty(problem, colony, arc.place, label.early, after, salt)
                _add_penalty(problem, colony, graph.vertices[arc.head].place, end, after, salt)
            ticks = (LOST_TICK * (cost + left) + TICK_TO_GO * left) / tuning.tick
            key = after.penalty + ticks + TICK_TO_GO * uniform(counters)
            push(scratch.heap, counters.queued, key, counters.labels)
            counters.labels, counters.queued = counters.labels + 1, counters.queued + 1
    return LOST


@inlined
def _add_penalty(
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
            label.penalty += weight * (STAYING if block.end == math.inf else 1)
            label.gap = block.owner
