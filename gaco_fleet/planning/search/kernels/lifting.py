"""Taking AGVs out of the timetable, re-routing them together, and undoing it."""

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
def lift(problem: Problem, colony: Colony, agv: int) -> None:
    """Take an AGV's route away."""
    colony.scratch.tally[0].work += colony.group.routes[agv].length
    write_route(problem, colony.timetable, colony.group, agv, False)
    colony.group.routes[agv].length = 0
    write_route(problem, colony.timetable, colony.group, agv, True)
    announce(problem, colony, agv, True)


@inlined
def announce(problem: Problem, colony: Colony, agv: int, waiting: bool) -> None:
    """Ask other searches to keep off the place where an AGV without a route will end."""
    trip, wanted = problem.trips[agv], colony.group.routes[agv].served
    since = earliest_end(problem, trip, wanted) - colony.tuning[0].tick
    mark = colony.scratch.marks[last_vertex(problem, trip, wanted)]
    mark.wanted = since if waiting and not trip.vanishes else math.inf


@kernel
def settle(problem: Problem, colony: Colony, agv: int, allowance: float, trail: int) -> bool:
    """Give a lifted AGV a route that costs no more than the allowance."""
    trip, wanted = problem.trips[agv], colony.group.routes[agv].served
    deadline = earliest_end(problem, trip, wanted) + allowance / trip.weight
    announce(problem, colony, agv, False)
    write_route(problem, colony.timetable, colony.group, agv, False)
    found = find_route(problem, colony, agv, wanted, deadline, trail)
    write_route(problem, colony.timetable, colony.group, agv, True)
    return found


@kernel
def lift_group(problem: Problem, colony: Colony, first: int, end: int) -> None:
    """Lift these of `colony.lifted`, keeping their routes."""
    for slot in range(first, end):
        copy_route(colony.group, colony.lifted[slot], colony.spare, slot)
        lift(problem, colony, colony.lifted[slot])


@kernel
def restore_group(problem: Problem, colony: Colony, count: int) -> None:
    for slot in range(count):
        announce(problem, colony, colony.lifted[slot], False)
        replace_route(problem, colony, colony.lifted[slot], colony.spare, slot)
