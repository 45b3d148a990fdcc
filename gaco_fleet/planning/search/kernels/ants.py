"""An ant walks one AGV's trip, and finds which other AGVs are in its way."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.basics import uniform
from gaco_fleet.planning.search.kernels.loads import is_at, with_load
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    NO_ARC,
    Colony,
    Problem,
    Record,
)
from gaco_fleet.planning.search.kernels.timetable import row_of
from gaco_fleet.planning.search.kernels.trips import estimate_move, time_left, toll

LOST = -1
LEAST_PHEROMONE = 0.05  # pheromone never falls below this, so that every arc can be chosen


@kernel
def walk(
    problem: Problem,
    colony: Colony,
    agv: int,
    wanted: int,
    deadline: float,
    stay: float,
    only_parked: bool,
) -> tuple[int, int]:
    """Send an ant that must finish by the deadline. Return the numbers of arcs and of AGVs met.

    Its arcs go into `colony.trail`. `colony.met` gets the AGV itself, and then the AGVs that the
    ant conflicted with, on its way and for `stay` seconds at its end. With `only_parked`, only AGVs
    that never leave count. The number of arcs is LOST if the ant did not arrive.
    """
    trip, graph = problem.trips[agv], problem.graph
    colony.met[0] = agv
    time, stage, arcs, met, behind = trip.leave, 0, 0, 1, -1
    vertex, heading = with_load(problem, trip, 0, trip.start), trip.heading
    if deadline == math.inf:  # no lanes lead there
        return LOST, met
    while stage < wanted:
        stop = problem.stops[trip.first_stop + stage]
        since, choice = time, NO_ARC
        if is_at(problem, vertex, stop):
            time, stage, behind = max(time + stop.dwell, stop.until), stage + 1, -1
            vertex = with_load(problem, trip, stage, vertex)
        else:
            slack = deadline - time - time_left(problem, trip, vertex, stage, wanted)
            choice = _choose(
                problem, colony, stop, vertex, behind, heading, time, slack, met, only_parked
            )
            if choice == NO_ARC:
                time += colony.tuning[0].tick
            if arcs == len(colony.trail) or (choice == NO_ARC and slack < time - since):
                return LOST, met
        if choice != NO_ARC:
            arc = graph.arcs[choice]
            time += estimate_move(trip, arc, heading, False, False)[1]
            behind, vertex, heading = vertex, arc.head, arc.heading
            deadline -= toll(problem, trip, choice)
            met = meet(problem, colony, arc.place, since, time, met, only_parked)
            colony.trail[arcs] = choice
            arcs, since = arcs + 1, time
        met = meet(problem, colony, graph.vertices[vertex].place, since, time, met, only_parked)
    colony.scratch.counters[0].work += arcs
    if not trip.vanishes:
        met = meet(
            problem, colony, graph.vertices[vertex].place, time, time + stay, met, only_parked
        )
    return arcs, met


@inlined
def _choose(
    problem: Problem,
    colony: Colony,
    stop: Record,
    vertex: int,
    behind: int,
    heading: float,
    time: float,
    slack: float,
    met: int,
    only_parked: bool,
) -> int:
    """The transition rule (Eq. 19). Returns an arc, or NO_ARC for a hold.

    The more time a choice loses against the shortest path, the lower its visibility.
    """
    agv, graph, tuning = colony.met[0], problem.graph, colony.tuning[0]
    trip, here, table = problem.trips[agv], graph.vertices[vertex], problem.distances[stop.table]
    choice, total = NO_ARC, 0.0
    if here.holds and slack >= tuning.tick and not only_parked:
        crowd = _count_unmet(
            problem, colony, here.place, time, time + tuning.tick, met, only_parked
        )
        total = _power(0.5, tuning.visibility) * _power(1 / (1 + crowd), tuning.guidance)
    for index in range(here.first_arc, here.end_arc):
        arc = graph.arcs[index]
        seconds = estimate_move(trip, arc, heading, False, False)[1]
        metres = problem.tolls[index] + table[arc.head] - table[vertex]
        loss = max(seconds + metres / trip.speed, 0.0)
        if loss > max(slack, 0) + 1e-3 * tuning.tick:
            continue
        end, place = time + seconds, graph.vertices[arc.head].place
        on_lane = _count_unmet(problem, colony, arc.place, time, end, met, only_parked)
        at_node = _count_unmet(problem, colony, place, end, end, met, only_parked)
        guidance = 1 / ((1 + on_lane) * (1 + at_node))  # Eq. 16
        visibility = 1 / (1 + loss / tuning.tick + (arc.head == behind))
        appeal = (
            _power(pheromone_on(colony, agv, index), tuning.pheromone)
            * _power(visibility, tuning.visibility)
            * _power(guidance, tuning.guidance)
        )
        total += appeal
        if uniform(colony.scratch.counters[0]) * total < appeal:
            choice = index
    return choice


@inlined
def _power(base: float, exponent: float) -> float:
    if base == 1:
        return 1.0
    return float(base ** int(exponent) if exponent == int(exponent) else base**exponent)


@inlined
def _is_unmet(colony: Colony, block: Record, start: float, met: int, only_parked: bool) -> bool:
    """Whether a block lasts beyond `start`, and belongs to an AGV that the ant has not yet met."""
    if block.end <= start + EPSILON or (only_parked and block.end < math.inf):
        return False
    for index in range(met):  # noqa: SIM110 (kernels have no generators)
        if colony.met[index] == block.owner:
            return False
    return True


@inlined
def _count_unmet(
    problem: Problem,
    colony: Colony,
    place: int,
    start: float,
    end: float,
    met: int,
    only_parked: bool,
) -> int:
    """How many AGVs that the ant has not yet met use a place at that time (Eq. 11 and 14)."""
    row = row_of(problem, colony.timetable, problem.trips[colony.met[0]].size, place)
    count = 0
    for index in range(row.first, row.first + row.count):
        block = colony.timetable.blocks[index]
        if block.start >= end - EPSILON and not only_parked:
            break
        count += _is_unmet(colony, block, start, met, only_parked)
    return count


@inlined
def meet(
    problem: Problem,
    colony: Colony,
    place: int,
    start: float,
    end: float,
    met: int,
    only_parked: bool,
) -> int:
    """Add the AGVs that use a place at that time to `colony.met`. Return its new length."""
    row = row_of(problem, colony.timetable, problem.trips[colony.met[0]].size, place)
    for index in range(row.first, row.first + row.count):
        block = colony.timetable.blocks[index]
        if (block.start >= end - EPSILON and not only_parked) or met == len(colony.met):
            break
        if block.owner != FIXED and _is_unmet(colony, block, start, met, only_parked):
            colony.met[met] = block.owner
            met += 1
    return met


@inlined
def pheromone_on(colony: Colony, agv: int, arc: int) -> float:
    return float(1 - colony.pheromone[agv, arc & (colony.pheromone.shape[1] - 1)])


@kernel
def evaporate(colony: Colony, agv: int, arcs: int) -> None:
    """The local pheromone update: weaken the last trail, so that the next ant tries another."""
    for index in range(arcs):
        _blend(colony, agv, colony.trail[index], LEAST_PHEROMONE)


@kernel
def reinforce(colony: Colony, agv: int) -> None:
    """The global pheromone update: strengthen a route that was accepted."""
    for step in colony.group.steps[agv, : colony.group.routes[agv].length]:
        if step.arc != NO_ARC:
            _blend(colony, agv, step.arc, 1.0)


@inlined
def _blend(colony: Colony, agv: int, arc: int, level: float) -> None:
    change = colony.tuning[0].evaporation * (level - pheromone_on(colony, agv, arc))
    colony.pheromone[agv, arc & (colony.pheromone.shape[1] - 1)] -= change
