"""Improve a conflict-free group. Ants find the AGVs that delay one, and all are rerouted."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.search.kernels.ants import LOST, evaporate, reinforce, walk
from gaco_fleet.planning.search.kernels.basics import below, shuffle, uniform
from gaco_fleet.planning.search.kernels.records import ROUNDING, Colony, Group, Problem
from gaco_fleet.planning.search.kernels.rerouting import add_route, remove_routes, restore_routes
from gaco_fleet.planning.search.kernels.scouts import scout
from gaco_fleet.planning.search.kernels.search import NO_TRAIL
from gaco_fleet.planning.search.kernels.trips import earliest_end

GROWING_SHARE = 0.7  # the share of reroutings that add AGVs when one would finish later
MOST_ADDED = 4  # AGVs added at a time, up to twice the group size in all
RESERVE = 0.6  # the share of their old delay that is kept for the AGVs not yet rerouted
PICK_DECAY = 0.2  # how quickly an AGV is picked less often when rerouting it changes nothing
LEAST_PICK_WEIGHT = 0.05


@kernel
def improve(
    problem: Problem, colony: Colony, groups: int, work: int, temperature: float, gain: float
) -> None:
    """Reroute at most `groups` sets of AGVs, with at most `work` units of work.

    A change is kept if it saves `gain` minus a random allowance. The mean of the allowance is the
    temperature.
    """
    counters = colony.scratch.counters[0]
    end = counters.work + work
    for _ in range(groups):
        leader = _delayed_agv(colony)
        if leader < 0 or counters.work >= end:
            return
        colony.pick_weight[leader] += PICK_DECAY * (LEAST_PICK_WEIGHT - colony.pick_weight[leader])
        _reroute(problem, colony, leader, -temperature * math.log(1 - uniform(counters)) - gain)


@kernel
def group_cost(group: Group, makespan: float) -> float:
    """The weighted delay, plus `makespan` times the last finish. With that term it is Eq. 24."""
    cost, last = 0.0, 0.0
    for agv in range(len(group.routes)):
        cost += group.routes[agv].cost
        if makespan > 0:
            last = max(last, group.steps[agv, group.routes[agv].length - 1].arrive)
    return cost + makespan * last


@inlined
def _delayed_agv(colony: Colony) -> int:
    """Pick a delayed AGV at random, preferring long delays. -1 if none is delayed."""
    routes, counters = colony.group.routes, colony.scratch.counters[0]
    total = 0.0
    for agv in range(len(routes)):
        if routes[agv].cost > ROUNDING:
            total += math.sqrt(routes[agv].cost) * colony.pick_weight[agv]
    left = total * uniform(counters)
    counters.work += len(routes) // 32
    for agv in range(len(routes)):
        if routes[agv].cost > ROUNDING:
            left -= math.sqrt(routes[agv].cost) * colony.pick_weight[agv]
            if left <= 0:
                return agv
    return -1


@kernel
def _reroute(problem: Problem, colony: Colony, leader: int, allowance: float) -> None:
    """Remove the routes of the leader and the AGVs that delay it, then route them one by one."""
    counters, tuning = colony.scratch.counters[0], colony.tuning[0]
    old, new = colony.saved.routes, colony.group.routes
    before = group_cost(colony.group, tuning.makespan) if tuning.makespan > 0 else 0.0
    colony.rerouted[0] = leader
    remove_routes(problem, colony, 0, 1)
    size = 2 + below(counters, int(tuning.group_size) - 1)
    count = _extend_group(problem, colony, leader, old[0].cost * uniform(counters), 1, size)
    most = 2 * int(tuning.group_size) if uniform(counters) < GROWING_SHARE else 0
    # More total delay is acceptable if the last finish gets earlier.
    slot, gained, leeway = 0, 0.0, allowance + tuning.makespan * old[0].cost
    while slot < count:
        agv, cost = colony.rerouted[slot], old[slot].cost
        may_grow = slot > 0 and count < most
        if not (may_grow and _route(problem, colony, agv, cost)):
            if may_grow:
                count = _extend_group(
                    problem, colony, agv, cost, count, min(count + MOST_ADDED, most)
                )
            limit = cost + gained + leeway
            for later in old[slot + 1 : count]:
                limit += (1 - RESERVE) * later.cost
            if not _route(problem, colony, agv, limit):
                break
        slot, gained = slot + 1, gained + cost - new[agv].cost
    if slot == count and tuning.makespan > 0:
        gained = before - group_cost(colony.group, tuning.makespan)
    if slot < count or gained + allowance < -ROUNDING:
        restore_routes(problem, colony, count)
        return
    for agv in colony.rerouted[:count]:
        reinforce(colony, agv)
        if abs(gained) > ROUNDING:
            colony.pick_weight[agv] = 1


@kernel
def _extend_group(
    problem: Problem, colony: Colony, agv: int, cost: float, count: int, most: int
) -> int:
    """Also reroute the AGVs that block a route of this cost, up to `most`. Return the new count."""
    trip, counters, served = (
        problem.trips[agv],
        colony.scratch.counters[0],
        colony.group.routes[agv].served,
    )
    deadline = earliest_end(problem, trip, served) + cost / trip.weight
    # If only its stop counts, an AGV seldom gains from a place to stay there.
    stays = trip.aside == 1 or trip.stays or served == 0 or uniform(counters) < trip.aside
    stay = math.inf if stays else colony.tuning[0].tick
    if uniform(counters) < colony.tuning[0].scouts:
        arcs, met = scout(problem, colony, agv, served, deadline, stay)
    else:
        arcs, met = walk(problem, colony, agv, served, deadline, stay, False)
    evaporate(colony, agv, arcs)
    shuffle(counters, colony.met, 1, met)
    total = count
    for other in colony.met[1:met]:
        known = False
        for member in colony.rerouted[:count]:
            known |= member == other
        if total < most and not known:
            colony.rerouted[total] = other
            total += 1
    remove_routes(problem, colony, count, total)
    return total


@kernel
def _route(problem: Problem, colony: Colony, agv: int, limit: float) -> bool:
    """Route an AGV by the safe-interval search or, if that is off, along an ant's trail."""
    trail, trip, served = NO_TRAIL, problem.trips[agv], colony.group.routes[agv].served
    if not colony.tuning[0].local_search:
        slack = min(limit / trip.weight, 8 * colony.tuning[0].tick)
        deadline = earliest_end(problem, trip, served) + slack
        trail = walk(problem, colony, agv, served, deadline, math.inf, False)[0]
        if trail == LOST:
            return False
    return add_route(problem, colony, agv, limit, trail)
