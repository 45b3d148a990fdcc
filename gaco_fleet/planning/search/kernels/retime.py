"""The order in which a group's moves use conflicting places, and their times in that order.

This is for the footprint model. There, a piece of lane includes both of its ends, so the order of
the moves alone decides which AGV goes first.
"""

import math

import numpy as np

from gaco_fleet.common.jit import Array, allocating, inlined, kernel
from gaco_fleet.planning.search.kernels.loads import suits_load
from gaco_fleet.planning.search.kernels.records import EPSILON, NO_ARC, Group, Problem
from gaco_fleet.planning.search.kernels.speeds import time_steps
from gaco_fleet.planning.search.kernels.trips import (
    braking_loss,
    cabin_trip,
    earliest_end,
    estimate_move,
    has_no_inertia,
    overlap,
    slowing,
    toll,
)

HOLD_MOVING_PASSES = 30

TIMING = np.dtype(
    [
        ("seconds", "f8"),  # how long the step takes
        ("braking", "f8"),  # seconds before it begins; 0 in exact times
        ("loss", "f8"),  # as in `slowing`; 0 in exact times
        ("floor", "f8"),  # it begins no sooner
        ("ends", "f8"),  # it ends no sooner
        ("speed", "f8"),  # at its end
        ("halts", "?"),  # the AGV comes to a stop at its end
    ],
    align=True,
)


@allocating
def planned_order(group: Group) -> Array:
    """All steps except each route's first, as (agv, index), sorted by the time that they begin."""
    total = 0
    for route in group.routes:
        total += route.length - 1
    begins, steps, count = np.empty(total), np.empty((total, 2), np.int32), 0
    for agv in range(len(group.routes)):
        time = -math.inf
        for index in range(1, group.routes[agv].length):
            time = max(time, group.steps[agv, index - 1].depart)
            begins[count], steps[count, 0], steps[count, 1] = time, agv, index
            count += 1
    return steps[np.argsort(begins, kind="mergesort")]


@allocating
def retime(problem: Problem, group: Group, occupations: Array, timing: Array, exact: bool) -> None:
    """Give every step its earliest time in the planned order.

    The times are `exact` for an AGV's acceleration, or they are the search's estimates. A search
    that started from exact times would take its own errors for gains.

    A route is cut short at a closed lane, at a place where the AGV does not fit, where its load is
    not what was planned, or at the end of another route that was cut. The remaining group is
    conflict-free.

    This takes several passes. A hold makes an AGV brake, and a hold at a no_hold node must move to
    the node before; both change other times. If holds still move after HOLD_MOVING_PASSES, AGVs
    instead drive slowly towards those nodes.
    """
    order = planned_order(group)
    free = np.empty((len(problem.radii), len(problem.graph.places)))
    lengths = np.empty(len(group.routes), np.int32)
    for agv in range(len(lengths)):
        lengths[agv] = group.routes[agv].length
    _forget_holds(group, timing)
    passes = 0
    while True:
        _occupy_fixed(problem, group, occupations, free)
        for agv in range(len(lengths)):
            if exact and not has_no_inertia(problem.trips[agv]):
                time_steps(problem, group, agv, timing[agv])
            else:
                _estimate_steps(problem, group, agv, timing[agv])
        if not _sweep(problem, group, order, timing, free):
            continue
        passes += 1
        settled = True
        for agv in range(len(lengths)):
            brakes = exact and not has_no_inertia(problem.trips[agv])
            slow_down = passes > HOLD_MOVING_PASSES
            settled &= _holds_are_sound(problem, group, agv, timing[agv], brakes, slow_down)
            settled &= lengths[agv] == group.routes[agv].length or not brakes
            lengths[agv] = group.routes[agv].length
        if settled or passes > HOLD_MOVING_PASSES + len(order):
            break
        if passes == HOLD_MOVING_PASSES:
            _forget_holds(group, timing)
    for agv in range(len(lengths)):
        update_cost(problem, group, agv)


@kernel
def _forget_holds(group: Group, timing: Array) -> None:
    for agv in range(len(group.routes)):
        for entry in timing[agv, : group.routes[agv].length]:
            entry.floor, entry.ends, entry.halts = -math.inf, -math.inf, False
            entry.braking = entry.loss = 0.0


@kernel
def update_cost(problem: Problem, group: Group, agv: int) -> None:
    """Work out what a route serves and costs from its steps."""
    trip, route = problem.trips[agv], group.routes[agv]
    route.served, tolls, at_last_stop = 0, 0.0, 0.0
    for step in group.steps[agv, 1 : route.length]:
        if step.arc == NO_ARC:
            route.served, at_last_stop = route.served + 1, step.arrive + tolls
        else:
            tolls += toll(problem, trip, step.arc)
    last = group.steps[agv, route.length - 1]
    last.depart, cost = max(last.arrive, trip.leave), last.arrive + tolls
    if route.served > 0:
        cost -= (1 - trip.aside) * (cost - at_last_stop)
    route.cost = trip.weight * max(cost - earliest_end(problem, trip, route.served), 0.0)


@inlined
def _occupy(problem: Problem, free: Array, place: int, size: int, end: float) -> None:
    used = problem.graph.places[place]
    for other in range(len(problem.radii)):
        both = problem.radii[size] + problem.radii[other]
        for conflict in problem.graph.conflicts[used.first_conflict : used.end_conflict]:
            if conflict.room < both:
                opens = end + cabin_trip(problem.graph.places, used, conflict.place)
                free[other, conflict.place] = max(free[other, conflict.place], opens)


@kernel
def _occupy_fixed(problem: Problem, group: Group, occupations: Array, free: Array) -> None:
    for size in range(len(problem.radii)):
        for place in range(len(problem.fits)):
            free[size, place] = math.inf if problem.fits[place] < problem.radii[size] else -math.inf
    for held in occupations:
        _occupy(problem, free, held.place, held.size, held.end)
    # The other routes may have been planned before this AGV joined the fleet.
    for agv, trip in enumerate(problem.trips):
        if group.routes[agv].length == 1:
            _occupy(problem, free, problem.graph.vertices[trip.start].place, trip.size, math.inf)


@kernel
def _sweep(problem: Problem, group: Group, order: Array, timing: Array, free: Array) -> bool:
    """Time all steps once. False if a route was cut before steps that were already timed."""
    graph = problem.graph
    for agv in range(len(group.routes)):
        group.steps[agv, 0].arrive = problem.trips[agv].ready
        group.routes[agv].served = 0
    for position in range(len(order)):
        agv, index = order[position, 0], order[position, 1]
        trip, route, steps = problem.trips[agv], group.routes[agv], group.steps[agv]
        step, before = steps[index], steps[index - 1]
        entry = timing[agv, index]
        begin = max(max(before.arrive, trip.leave) + entry.braking, entry.floor)
        if index >= route.length:
            if index == route.length:
                _occupy(problem, free, graph.vertices[before.vertex].place, trip.size, math.inf)
        elif step.arc == NO_ARC:
            stop = problem.stops[trip.first_stop + route.served]
            before.depart, step.arrive = begin - entry.braking, max(begin + stop.dwell, stop.until)
            route.served += 1
        else:
            arc = graph.arcs[step.arc]
            suits = suits_load(problem, trip, route.served, step.arc)
            opens = free[trip.size, arc.place] if suits else math.inf
            before.depart = max(begin, opens)
            seconds = entry.seconds + slowing(entry.loss, opens - begin)
            step.arrive = max(before.depart + seconds, entry.ends)
            if step.arrive < math.inf:
                _occupy(problem, free, arc.place, trip.size, step.arrive - overlap(trip, arc))
                continue
            route.length = _last_hold(problem, steps, index - 1) + 1
            if route.length < index:
                return False
            _occupy(problem, free, graph.vertices[before.vertex].place, trip.size, math.inf)
    return True


@inlined
def _last_hold(problem: Problem, steps: Array, index: int) -> int:
    """The last step, up to this one, after which the AGV may wait."""
    while index > 0 and steps[index].arc != NO_ARC:
        if problem.graph.vertices[steps[index].vertex].holds:
            break
        index -= 1
    return index


@kernel
def _holds_are_sound(
    problem: Problem, group: Group, agv: int, timing: Array, brakes: bool, slow_down: bool
) -> bool:
    """Whether every hold is at an allowed place, and the timing includes braking for it."""
    steps, sound = group.steps[agv], True
    for index in range(1, group.routes[agv].length - 1):
        hold, where = steps[index].depart - steps[index].arrive, _last_hold(problem, steps, index)
        if hold > EPSILON and where < index and slow_down:
            timing[index].ends, sound = steps[index].depart, False
        elif hold > EPSILON and where < index:
            timing[where + 1].floor = max(timing[where + 1].floor, steps[where].depart + hold)
            sound = False
        elif hold > EPSILON and brakes and not timing[index].halts:
            timing[index].halts, sound = True, False
    return sound


@kernel
def _estimate_steps(problem: Problem, group: Group, agv: int, timing: Array) -> None:
    """Time each step as the search does."""
    trip, steps, graph = problem.trips[agv], group.steps[agv], problem.graph
    heading, standing = trip.heading, not trip.rolling
    for index in range(1, group.routes[agv].length):
        entry, before = timing[index], steps[index - 1]
        if steps[index].arc == NO_ARC:
            entry.braking, standing = braking_loss(trip) * (not standing), True
            continue
        arc = graph.arcs[steps[index].arc]
        holds = before.arc == NO_ARC or graph.vertices[before.vertex].holds
        entry.braking, entry.seconds, entry.loss = estimate_move(
            trip, arc, heading, standing, holds
        )
        heading, standing = arc.heading, False
