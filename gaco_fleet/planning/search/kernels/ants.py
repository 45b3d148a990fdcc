"""Ants: each walks one AGV's trip, and finds who in the best group stands in its way."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.basics import uniform
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    NO_ARC,
    Colony,
    Problem,
    Record,
)
from gaco_fleet.planning.search.kernels.timetable import row_of
from gaco_fleet.planning.search.kernels.trips import drive_time, time_left

LOST = -1
FAINTEST = 0.05  # pheromone never fades further, so that no arc is given up


@kernel
def walk(
    problem: Problem, colony: Colony, agv: int, wanted: int, deadline: float, patient: bool
) -> tuple[int, int]:
    """Send an ant that must end by the deadline.

    Its arcs go into `colony.trail`. The AGV, and then those that the ant ran into, go into
    `colony.met`. A patient ant minds only those that never leave. Returns how many there
    are of each; the arcs are LOST if it did not arrive.
    """
    trip, graph = problem.trips[agv], problem.graph
    colony.met[0] = agv
    vertex, time, stage, arcs, met, behind = trip.start, trip.leave, 0, 0, 1, -1
    if deadline == math.inf:  # no lanes lead there
        return LOST, met
    while stage < wanted:
        stop = problem.stops[trip.first_stop + stage]
        since, choice = time, NO_ARC
        if vertex == stop.vertex:
            time, stage, behind = max(time + stop.dwell, stop.until), stage + 1, -1
        else:
            slack = deadline - time - time_left(problem, trip, vertex, stage, wanted)
            choice = _choose(problem, colony, stop, vertex, behind, time, slack, met, patient)
            if choice == NO_ARC:
                time += colony.tuning[0].tick
            if arcs == len(colony.trail) or (choice == NO_ARC and slack < time - since):
                return LOST, met
        if choice != NO_ARC:
            arc = graph.arcs[choice]
            behind, vertex, time = vertex, arc.head, time + drive_time(trip, arc)
            met = meet(problem, colony, arc.place, since, time, met, patient)
            colony.trail[arcs] = choice
            arcs, since = arcs + 1, time
        met = meet(problem, colony, graph.vertices[vertex].place, since, time, met, patient)
    colony.scratch.tally[0].work += arcs
    if not trip.vanishes:
        met = meet(problem, colony, graph.vertices[vertex].place, time, math.inf, met, patient)
    return arcs, met


@inlined
def _choose(
    problem: Problem,
    colony: Colony,
    stop: Record,
    vertex: int,
    behind: int,
    time: float,
    slack: float,
    met: int,
    patient: bool,
) -> int:
    """The transition rule (Eq. 19): an arc, or NO_ARC for a hold.

    Visibility falls with the time that a choice loses against the true shortest way.
    """
    agv, graph, tuning = colony.met[0], problem.graph, colony.tuning[0]
    trip, here, table = problem.trips[agv], graph.vertices[vertex], problem.distances[stop.table]
    choice, total = NO_ARC, 0.0
    if here.holds and slack >= tuning.tick and not patient:
        crowd = _strangers(problem, colony, here.place, time, time + tuning.tick, met, patient)
        total = _power(0.5, tuning.visibility) * _power(1 / (1 + crowd), tuning.guidance)
    for index in range(here.first_arc, here.end_arc):
        arc = graph.arcs[index]
        seconds = drive_time(trip, arc)
        loss = max(seconds + (table[arc.head] - table[vertex]) / trip.speed, 0.0)
        if loss > max(slack, 0) + 1e-3 * tuning.tick:
            continue
        end, place = time + seconds, graph.vertices[arc.head].place
        on_lane = _strangers(problem, colony, arc.place, time, end, met, patient)
        at_node = _strangers(problem, colony, place, end, end, met, patient)
        guidance = 1 / ((1 + on_lane) * (1 + at_node))  # Eq. 16
        visibility = 1 / (1 + loss / tuning.tick + (arc.head == behind))
        appeal = (
            _power(pheromone_on(colony, agv, index), tuning.pheromone)
            * _power(visibility, tuning.visibility)
            * _power(guidance, tuning.guidance)
        )
        total += appeal
        if uniform(colony.scratch.tally[0]) * total < appeal:
            choice = index
    return choice


@inlined
def _power(base: float, exponent: float) -> float:
    if base == 1:
        return 1.0
    return float(base ** int(exponent) if exponent == int(exponent) else base**exponent)


@inlined
def _is_stranger(colony: Colony, block: Record, start: float, met: int, patient: bool) -> bool:
    """Whether a block that begins in time is in the way, and of an AGV not met before."""
    if block.end <= start + EPSILON or (patient and block.end < math.inf):
        return False
    for index in range(met):  # noqa: SIM110 (kernels have no generators)
        if colony.met[index] == block.owner:
            return False
    return True


@inlined
def _strangers(
    problem: Problem, colony: Colony, place: int, start: float, end: float, met: int, patient: bool
) -> int:
    """How many of the best group are in a place at that time (Eq. 11 and 14)."""
    row = row_of(problem, colony.timetable, problem.trips[colony.met[0]].size, place)
    count = 0
    for index in range(row.first, row.first + row.count):
        block = colony.timetable.blocks[index]
        if block.start >= end - EPSILON and not patient:
            break
        count += _is_stranger(colony, block, start, met, patient)
    return count


@inlined
def meet(
    problem: Problem, colony: Colony, place: int, start: float, end: float, met: int, patient: bool
) -> int:
    """Add to `colony.met` those in a place at that time; return how many it then holds."""
    row = row_of(problem, colony.timetable, problem.trips[colony.met[0]].size, place)
    for index in range(row.first, row.first + row.count):
        block = colony.timetable.blocks[index]
        if (block.start >= end - EPSILON and not patient) or met == len(colony.met):
            break
        if block.owner != FIXED and _is_stranger(colony, block, start, met, patient):
            colony.met[met] = block.owner
            met += 1
    return met


@inlined
def pheromone_on(colony: Colony, agv: int, arc: int) -> float:
    return float(1 - colony.pheromone[agv, arc & (colony.pheromone.shape[1] - 1)])


@kernel
def evaporate(colony: Colony, agv: int, arcs: int) -> None:
    """The local update: the trail just walked fades, so that the next ant tries another."""
    for index in range(arcs):
        _blend(colony, agv, colony.trail[index], FAINTEST)


@kernel
def reinforce(colony: Colony, agv: int) -> None:
    """The global update, along a route that has entered the best group."""
    for step in colony.group.steps[agv, : colony.group.routes[agv].length]:
        if step.arc != NO_ARC:
            _blend(colony, agv, step.arc, 1.0)


@inlined
def _blend(colony: Colony, agv: int, arc: int, level: float) -> None:
    change = colony.tuning[0].evaporation * (level - pheromone_on(colony, agv, arc))
    colony.pheromone[agv, arc & (colony.pheromone.shape[1] - 1)] -= change
