"""Merge the groups of two colonies into one that is at least as good as both."""

import math

import numpy as np

from gaco_fleet.common.jit import Array, allocating, inlined, kernel
from gaco_fleet.planning.search.kernels.records import (
    EPSILON,
    FIXED,
    NO_ARC,
    Colony,
    Group,
    Problem,
)
from gaco_fleet.planning.search.kernels.rerouting import copy_route, replace_route
from gaco_fleet.planning.search.kernels.timetable import row_of

LARGEST_SET = 24  # a larger set is most of the difference, which is known to be worse


@allocating
def merge(problem: Problem, better: Colony, other: Colony) -> None:
    """Give `better` those routes of `other` that lower its cost.

    If one route is taken, the routes of all AGVs that conflict with it must be taken too, and so
    on. Such a set is taken as a whole if it costs less.
    """
    ours, theirs = better.group.routes, other.group.routes
    members = np.empty(len(ours), np.int32)
    joined = np.full(len(ours), -1, np.int32)
    for seed in range(len(ours)):
        if theirs[seed].cost >= ours[seed].cost:
            continue
        members[0], joined[seed] = seed, seed
        count, done, gain = 1, 0, 0.0
        while done < count <= LARGEST_SET:
            agv = members[done]
            gain += ours[agv].cost - theirs[agv].cost
            count = _add_conflicting(problem, better, other.group, agv, members, count, joined)
            done += 1
        if done == count and gain > 0:
            for agv in members[:count]:
                replace_route(problem, better, agv, other.group, agv)


@kernel
def adopt_group(problem: Problem, colony: Colony, group: Group) -> None:
    for agv in range(len(group.routes)):
        if colony.group.routes[agv].version != group.routes[agv].version:
            replace_route(problem, colony, agv, group, agv)


@kernel
def copy_group(source: Group, target: Group) -> None:
    for agv in range(len(source.routes)):
        if target.routes[agv].version != source.routes[agv].version:
            copy_route(source, agv, target, agv)


@kernel
def _add_conflicting(
    problem: Problem,
    colony: Colony,
    group: Group,
    agv: int,
    members: Array,
    count: int,
    joined: Array,
) -> int:
    trip, steps, length = problem.trips[agv], group.steps[agv], group.routes[agv].length
    for index in range(2 * length):
        step = steps[index // 2]
        if index % 2 == 1:
            place, start = problem.graph.vertices[step.vertex].place, step.arrive
            end = step.depart if index + 1 < 2 * length or trip.vanishes else math.inf
        elif index > 0:
            moves = step.arc != NO_ARC
            place = _place(problem, step.arc, step.vertex, moves)
            start, end = steps[index // 2 - 1].depart, step.arrive
        else:
            continue
        row = row_of(problem, colony.timetable, trip.size, place)
        for block in colony.timetable.blocks[row.first : row.first + row.count]:
            owner = block.owner
            if block.start < end - EPSILON and block.end > start + EPSILON and owner != FIXED:
                differs = colony.group.routes[owner].version != group.routes[owner].version
                if differs and joined[owner] != members[0]:
                    members[count], joined[owner] = owner, members[0]
                    count += 1
    return count


@inlined
def _place(problem: Problem, arc: int, vertex: int, moves: bool) -> int:
    return int(problem.graph.arcs[arc].place if moves else problem.graph.vertices[vertex].place)
