"""Improving a conflict-free group: ants find who delays an AGV, and they are re-routed together."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.ants import LOST, evaporate, reinforce, walk
from gaco_fleet.planning.search.kernels.basics import below, shuffle, uniform
from gaco_fleet.planning.search.kernels.lifting import lift_group, restore_group, settle
from gaco_fleet.planning.search.kernels.records import ROUNDING, Colony, Group, Problem
from gaco_fleet.planning.search.kernels.scouts import scout
from gaco_fleet.planning.search.kernels.search import ANY_WAY
from gaco_fleet.planning.search.kernels.trips import earliest_end

CHAINING = 0.7  # the share of groups that grow, when a member cannot keep to its old finish
RECRUITS = 4  # by at most so many at a time, up to twice the group size
RESERVE = 0.6  # of the old delay of those still to be routed, which the others may not use up
TIRING = 0.2  # the rate at which an AGV whose groups change nothing is chosen less
LEAST_PROMISE = 0.05


@kernel
def improve(
    problem: Problem, colony: Colony, groups: int, work: int, temperature: float, gain: float
) -> None:
    """Re-route so many groups, or until so much work is done.

    A change is kept if it saves `gain`, less a random allowance whose mean is the temperature.
    """
    tally = colony.scratch.tally[0]
    end = tally.work + work
    for _ in range(groups):
        leader = _delayed_agv(colony)
        if leader < 0 or tally.work >= end:
            return
        colony.promise[leader] += TIRING * (LEAST_PROMISE - colony.promise[leader])
        _reroute(problem, colony, leader, -temperature * math.log(1 - uniform(tally)) - gain)


@kernel
def group_cost(group: Group, makespan: float) -> float:
    """The weighted delay, plus `makespan` times the last finish (which makes it Eq. 24)."""
    cost, last = 0.0, 0.0
    for agv in range(len(group.routes)):
        cost += group.routes[agv].cost
        if makespan > 0:
            last = max(last, group.steps[agv, group.routes[agv].length - 1].arrive)
    return cost + makespan * last


@inlined
def _delayed_agv(colony: Colony) -> int:
    """An AGV that has lost time, the more likely the more it has; -1 if none has."""
    routes, tally = colony.group.routes, colony.scratch.tally[0]
    total = 0.0
    for agv in range(len(routes)):
        if routes[agv].cost > ROUNDING:
            total += math.sqrt(routes[agv].cost) * colony.promise[agv]
    left = total * uniform(tally)
    tally.work += len(routes) // 32
    for agv in range(len(routes)):
        if routes[agv].cost > ROUNDING:
            left -= math.sqrt(routes[agv].cost) * colony.promise[agv]
            if left <= 0:
                return agv
    return -1


@kernel
def _reroute(problem: Problem, colony: Colony, leader: int, allowance: float) -> None:
    """Lift the leader and those in the way of a quicker route for it, and route them in turn."""
    tally, tuning = colony.scratch.tally[0], colony.tuning[0]
    old, new = colony.spare.routes, colony.group.routes
    before = group_cost(colony.group, tuning.makespan) if tuning.makespan > 0 else 0.0
    colony.lifted[0] = leader
    lift_group(problem, colony, 0, 1)
    size = 2 + below(tally, int(tuning.group_size) - 1)
    count = _recruit(problem, colony, leader, old[0].cost * uniform(tally), 1, size)
    most = 2 * int(tuning.group_size) if uniform(tally) < CHAINING else 0
    # An earlier last finish can pay for more delay.
    slot, gained, leeway = 0, 0.0, allowance + tuning.makespan * old[0].cost
    while slot < count:
        agv, cost = colony.lifted[slot], old[slot].cost
        chained = slot > 0 and count < most
        if not (chained and _route(problem, colony, agv, cost)):
            if chained:
                count = _recruit(problem, colony, agv, cost, count, min(count + RECRUITS, most))
            limit = cost + gained + leeway
            for later in old[slot + 1 : count]:
                limit += (1 - RESERVE) * later.cost
            if not _route(problem, colony, agv, limit):
                break
        slot, gained = slot + 1, gained + cost - new[agv].cost
    if slot == count and tuning.makespan > 0:
        gained = before - group_cost(colony.group, tuning.makespan)
    if slot < count or gained + allowance < -ROUNDING:
        restore_group(problem, colony, count)
        return
    for agv in colony.lifted[:count]:
        reinforce(colony, agv)
        if abs(gained) > ROUNDING:
            colony.promise[agv] = 1


@kernel
def _recruit(problem: Problem, colony: Colony, agv: int, cost: float, count: int, most: int) -> int:
    """Lift those in the way of a route of this cost, up to `most` in all; return how many are."""
    trip, tally, served = (
        problem.trips[agv],
        colony.scratch.tally[0],
        colony.group.routes[agv].served,
    )
    deadline = earliest_end(problem, trip, served) + cost / trip.weight
    if uniform(tally) < colony.tuning[0].scouts:
        arcs, met = scout(problem, colony, agv, served, deadline)
    else:
        arcs, met = walk(problem, colony, agv, served, deadline, False)
    evaporate(colony, agv, arcs)
    shuffle(tally, colony.met, 1, met)
    total = count
    for other in colony.met[1:met]:
        known = False
        for member in colony.lifted[:count]:
            known |= member == other
        if total < most and not known:
            colony.lifted[total] = other
            total += 1
    lift_group(problem, colony, count, total)
    return total


@kernel
def _route(problem: Problem, colony: Colony, agv: int, limit: float) -> bool:
    """By the search or, with that switched off, along an ant's trail."""
    trail, trip, served = ANY_WAY, problem.trips[agv], colony.group.routes[agv].served
    if not colony.tuning[0].local_search:
        slack = min(limit / trip.weight, 8 * colony.tuning[0].tick)
        trail = walk(
            problem, colony, agv, served, earliest_end(problem, trip, served) + slack, False
        )[0]
        if trail == LOST:
            return False
    return settle(problem, colony, agv, limit, trail)
