"""Remove AGVs' routes from the timetable, find new ones, and restore the old ones on failure."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.records import Colony, Group, Problem
from gaco_fleet.planning.search.kernels.search import find_route
from gaco_fleet.planning.search.kernels.timetable import write_route
from gaco_fleet.planning.search.kernels.trips import earliest_end, last_vertex


@kernel
def copy_route(source: Group, agv: int, target: Group, slot: int) -> None:
    target.routes[slot] = source.routes[agv]
    for index in range(source.routes[agv].length):
        target.steps[slot, index] = source.steps[agv, index]


@kernel
def replace_route(problem: Problem, colony: Colony, agv: int, source: Group, slot: int) -> None:
    write_route(problem, colony.timetable, colony.group, agv, False)
    copy_route(source, slot, colony.group, agv)
    write_route(problem, colony.timetable, colony.group, agv, True)


@kernel
def remove_route(problem: Problem, colony: Colony, agv: int) -> None:
    """Take an AGV's route out of the timetable."""
    colony.scratch.counters[0].work += colony.group.routes[agv].length
    write_route(problem, colony.timetable, colony.group, agv, False)
    colony.group.routes[agv].length = 0
    write_route(problem, colony.timetable, colony.group, agv, True)
    mark_last_stop(problem, colony, agv, True)


@inlined
def mark_last_stop(problem: Problem, colony: Colony, agv: int, waiting: bool) -> None:
    """While an AGV waits for a route, make other searches avoid the place where it will end."""
    trip, wanted = problem.trips[agv], colony.group.routes[agv].served
    since = earliest_end(problem, trip, wanted) - colony.tuning[0].tick
    mark = colony.scratch.marks[last_vertex(problem, trip, wanted)]
    mark.wanted = since if waiting and not trip.vanishes else math.inf


@kernel
def add_route(problem: Problem, colony: Colony, agv: int, allowance: float, trail: int) -> bool:
    """Find a route that costs at most `allowance`, for an AGV that has none."""
    trip, wanted = problem.trips[agv], colony.group.routes[agv].served
    deadline = earliest_end(problem, trip, wanted) + allowance / trip.weight
    mark_last_stop(problem, colony, agv, False)
    write_route(problem, colony.timetable, colony.group, agv, False)
    found = find_route(problem, colony, agv, wanted, deadline, trail)
    write_route(problem, colony.timetable, colony.group, agv, True)
    return found


@kernel
def remove_routes(problem: Problem, colony: Colony, first: int, end: int) -> None:
    """Save and remove the routes of the AGVs in `colony.rerouted[first:end]`."""
    for slot in range(first, end):
        copy_route(colony.group, colony.rerouted[slot], colony.saved, slot)
        remove_route(problem, colony, colony.rerouted[slot])


@kernel
def restore_routes(problem: Problem, colony: Colony, count: int) -> None:
    for slot in range(count):
        mark_last_stop(problem, colony, colony.rerouted[slot], False)
        replace_route(problem, colony, colony.rerouted[slot], colony.saved, slot)
