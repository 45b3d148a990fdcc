"""Find first routes: for a whole fleet, or for one more AGV among those that have routes."""

import math

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.search.kernels.ants import walk
from gaco_fleet.planning.search.kernels.basics import shuffle, uniform
from gaco_fleet.planning.search.kernels.records import Colony, Problem
from gaco_fleet.planning.search.kernels.rerouting import (
    add_route,
    mark_last_stop,
    remove_route,
    remove_routes,
    restore_routes,
)
from gaco_fleet.planning.search.kernels.scouts import scout
from gaco_fleet.planning.search.kernels.search import NO_TRAIL
from gaco_fleet.planning.search.kernels.trips import earliest_end

FAILURE_LIMIT = 60  # after this many failures, an AGV only looks for a place to stay
MOST_EVICTED = 2  # at a time; on a crowded site, more would cause more failures than they fix


@kernel
def mark_last_stops(problem: Problem, colony: Colony) -> None:
    for agv in range(len(problem.trips)):
        mark_last_stop(problem, colony, agv, colony.group.routes[agv].length == 0)


@kernel
def construct(
    problem: Problem, colony: Colony, stack: Array, waiting: int, failures: Array, work: int
) -> int:
    """Route the AGVs on the stack, for at most `work` units of work. Return how many still wait.

    If an AGV finds no route, an ant finds the AGVs in its way. Some of them lose their routes and
    go back on the stack.
    """
    routes, counters = colony.group.routes, colony.scratch.counters[0]
    end = counters.work + work
    while waiting > 0 and counters.work < end:
        agv = stack[waiting - 1]
        counters.work += 1
        if add_route(problem, colony, agv, math.inf, NO_TRAIL):
            waiting -= 1
            continue
        failures[agv] += 1
        if failures[agv] > FAILURE_LIMIT and routes[agv].served > 0:
            routes[agv].served = 0
            continue
        met = _in_way(problem, colony, agv, routes[agv].served, failures[agv])
        shuffle(counters, colony.met, 1, met)
        for other in colony.met[1 : min(met, 1 + MOST_EVICTED)]:
            if routes[other].length > 0:
                remove_route(problem, colony, other)
                stack[waiting - 1] = other
                waiting += 1
        stack[waiting - 1] = agv
    return waiting


@kernel
def insert(problem: Problem, colony: Colony, agv: int, wanted: int, attempts: int) -> bool:
    """Make an AGV's route serve `wanted` stops. AGVs in its way are rerouted if necessary.

    The first attempt moves no other AGV. If all attempts fail, the group is unchanged.
    """
    if earliest_end(problem, problem.trips[agv], wanted) == math.inf:
        return False
    for attempt in range(attempts):
        colony.rerouted[0], count = agv, 1
        for other in colony.met[1 : _in_way(problem, colony, agv, wanted, attempt)]:
            if not problem.trips[other].overdue:
                colony.rerouted[count] = other
                count += 1
        shuffle(colony.scratch.counters[0], colony.rerouted, 0 if attempt % 4 == 0 else 1, count)
        remove_routes(problem, colony, 0, count)
        mark_last_stop(problem, colony, agv, False)
        colony.group.routes[agv].served = wanted
        mark_last_stop(problem, colony, agv, True)
        slot = 0
        while slot < count and add_route(
            problem, colony, colony.rerouted[slot], math.inf, NO_TRAIL
        ):
            slot += 1
        if slot == count:
            return True
        restore_routes(problem, colony, count)
    return False


@kernel
def follow(problem: Problem, colony: Colony, agv: int, wanted: int, arcs: int) -> bool:
    """Route an AGV along the colony's trail, with exact holds. False if no timing is safe."""
    colony.rerouted[0] = agv
    remove_routes(problem, colony, 0, 1)
    mark_last_stop(problem, colony, agv, False)
    colony.group.routes[agv].served = wanted
    if add_route(problem, colony, agv, math.inf, arcs):
        return True
    restore_routes(problem, colony, 1)
    return False


@kernel
def _in_way(problem: Problem, colony: Colony, agv: int, wanted: int, attempt: int) -> int:
    """Fill `colony.met` with the AGVs in this AGV's way, and return its length.

    Later attempts allow longer detours. Every third attempt counts only parked AGVs.
    """
    if attempt == 0:
        return 1
    slack = 2 * attempt * colony.tuning[0].tick * uniform(colony.scratch.counters[0])
    deadline = earliest_end(problem, problem.trips[agv], wanted) + slack
    if attempt % 3 == 2 and colony.tuning[0].scouts > 0:
        return scout(problem, colony, agv, wanted, deadline, math.inf)[1]
    return walk(problem, colony, agv, wanted, deadline, math.inf, attempt % 3 == 1)[1]
