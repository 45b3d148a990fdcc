"""Finding routes: for a whole fleet at once, or for one more AGV among those that have them."""

import math

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.search.kernels.ants import walk
from gaco_fleet.planning.search.kernels.basics import shuffle, uniform
from gaco_fleet.planning.search.kernels.lifting import (
    announce,
    lift,
    lift_group,
    restore_group,
    settle,
)
from gaco_fleet.planning.search.kernels.records import Colony, Problem
from gaco_fleet.planning.search.kernels.scouts import scout
from gaco_fleet.planning.search.kernels.search import ANY_WAY
from gaco_fleet.planning.search.kernels.trips import earliest_end

PATIENCE = 60  # failures after which an AGV asks only for somewhere to stay
MOST_EVICTED = 2  # at a time; on a crowded site, more make new failures faster than they mend old


@kernel
def announce_all(problem: Problem, colony: Colony) -> None:
    for agv in range(len(problem.trips)):
        announce(problem, colony, agv, colony.group.routes[agv].length == 0)


@kernel
def construct(
    problem: Problem, colony: Colony, stack: Array, waiting: int, failures: Array, work: int
) -> int:
    """Route the AGVs on the stack, until so much work is done; return how many still wait.

    One that finds no route evicts some of those in an ant's way, and they go back on the stack.
    """
    routes, tally = colony.group.routes, colony.scratch.tally[0]
    end = tally.work + work
    while waiting > 0 and tally.work < end:
        agv = stack[waiting - 1]
        tally.work += 1
        if settle(problem, colony, agv, math.inf, ANY_WAY):
            waiting -= 1
            continue
        failures[agv] += 1
        if failures[agv] > PATIENCE and routes[agv].served > 0:
            routes[agv].served = 0
            continue
        met = _in_way(problem, colony, agv, routes[agv].served, failures[agv])
        shuffle(tally, colony.met, 1, met)
        for other in colony.met[1 : min(met, 1 + MOST_EVICTED)]:
            if routes[other].length > 0:
                lift(problem, colony, other)
                stack[waiting - 1] = other
                waiting += 1
        stack[waiting - 1] = agv
    return waiting


@kernel
def insert(problem: Problem, colony: Colony, agv: int, wanted: int, attempts: int) -> bool:
    """Make an AGV's route serve `wanted` stops, with those in its way re-routed if need be.

    The first attempt moves no other AGV. If all fail, the group is as it was.
    """
    if earliest_end(problem, problem.trips[agv], wanted) == math.inf:
        return False
    for attempt in range(attempts):
        colony.lifted[0], count = agv, 1
        for other in colony.met[1 : _in_way(problem, colony, agv, wanted, attempt)]:
            if not problem.trips[other].overdue:
                colony.lifted[count] = other
                count += 1
        shuffle(colony.scratch.tally[0], colony.lifted, 0 if attempt % 4 == 0 else 1, count)
        lift_group(problem, colony, 0, count)
        announce(problem, colony, agv, False)
        colony.group.routes[agv].served = wanted
        announce(problem, colony, agv, True)
        slot = 0
        while slot < count and settle(problem, colony, colony.lifted[slot], math.inf, ANY_WAY):
            slot += 1
        if slot == count:
            return True
        restore_group(problem, colony, count)
    return False


@kernel
def follow(problem: Problem, colony: Colony, agv: int, wanted: int, arcs: int) -> bool:
    """Give an AGV the colony's trail as its route, with exact holds, if it can be timed."""
    colony.lifted[0] = agv
    lift_group(problem, colony, 0, 1)
    announce(problem, colony, agv, False)
    colony.group.routes[agv].served = wanted
    if settle(problem, colony, agv, math.inf, arcs):
        return True
    restore_group(problem, colony, 1)
    return False


@kernel
def _in_way(problem: Problem, colony: Colony, agv: int, wanted: int, attempt: int) -> int:
    """Who is in an AGV's way. Later attempts stray further; every third minds only who stays."""
    if attempt == 0:
        return 1
    slack = 2 * attempt * colony.tuning[0].tick * uniform(colony.scratch.tally[0])
    deadline = earliest_end(problem, problem.trips[agv], wanted) + slack
    if attempt % 3 == 2 and colony.tuning[0].scouts > 0:
        return scout(problem, colony, agv, wanted, deadline)[1]
    return walk(problem, colony, agv, wanted, deadline, attempt % 3 == 1)[1]
