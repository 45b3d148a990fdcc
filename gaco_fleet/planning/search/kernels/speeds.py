"""The exact time of each move of a route, for an AGV with limited acceleration or turn rate."""

import math

from gaco_fleet.common.jit import Array, inlined, kernel
from gaco_fleet.model.motion import BEND_ZONE, SHARP_BEND
from gaco_fleet.planning.graph.records import TURN
from gaco_fleet.planning.search.kernels.records import NO_ARC, Group, Problem, Record
from gaco_fleet.planning.search.kernels.trips import bend


@kernel
def time_steps(problem: Problem, group: Group, agv: int, timing: Array) -> None:
    """Set each move's duration, from the highest allowed speeds and a trapezoid speed profile."""
    trip, steps, length = problem.trips[agv], group.steps[agv], group.routes[agv].length
    arcs = problem.graph.arcs
    _mark_halts(problem, steps[:length], timing)
    _limit_speeds(problem, trip, steps[:length], timing)
    for index in range(1, length):
        if steps[index].arc != NO_ARC:
            arc, entry = arcs[steps[index].arc], timing[index - 1].speed
            top = min(trip.speed, arc.limit)
            timing[index].seconds += _trapezoid(arc.length, entry, top, timing[index].speed, trip)


@kernel
def _mark_halts(problem: Problem, steps: Array, timing: Array) -> None:
    """An AGV with a front stops whenever its motion changes, except for one gentle turn."""
    for index in range(1, len(steps) - 1):
        changes = _motion(problem, steps, index) != _motion(problem, steps, index + 1)
        is_gentle = _is_gentle(problem, steps, index) or _is_gentle(problem, steps, index + 1)
        timing[index].halts |= (changes and not is_gentle) or (
            not changes and _motion(problem, steps, index) >= TURN
        )


@inlined
def _motion(problem: Problem, steps: Array, index: int) -> int:
    is_move = 0 < index < len(steps) and steps[index].arc != NO_ARC
    return int(problem.graph.motions[steps[index].arc]) if is_move else NO_ARC


@inlined
def _is_gentle(problem: Problem, steps: Array, index: int) -> bool:
    """Whether a step is a turn that the AGV makes while it drives through."""
    before, arcs = _motion(problem, steps, index - 1), problem.graph.arcs
    if _motion(problem, steps, index) != TURN or not NO_ARC < before < TURN:
        return False
    angle = bend(arcs[steps[index - 1].arc].heading, arcs[steps[index].arc].heading)
    return angle <= SHARP_BEND and before == _motion(problem, steps, index + 1)


@kernel
def _limit_speeds(problem: Problem, trip: Record, steps: Array, timing: Array) -> None:
    """Set the speed at the end of each step. Set each move's seconds to the time of its turn."""
    arcs, heading, length, top = problem.graph.arcs, trip.heading, math.inf, trip.speed
    timing[0].speed = trip.speed if trip.rolling else 0.0
    for index in range(1, len(steps)):
        before, after = timing[index - 1], timing[index]
        after.speed = after.seconds = 0.0
        if steps[index].arc == NO_ARC:
            before.speed = 0.0
            continue
        arc = arcs[steps[index].arc]
        angle, top = bend(heading, arc.heading), min(trip.speed, arc.limit)
        span = BEND_ZONE if problem.graph.motions[steps[index].arc] == TURN else arc.length
        if angle > SHARP_BEND or before.halts or before.speed == 0:
            before.speed, after.seconds = 0.0, angle / trip.turn_rate
        elif angle > 0:
            before.speed = min(before.speed, trip.turn_rate * min(length, span) / angle)
        before.speed = min(before.speed, top)
        after.speed = min(top, math.sqrt(before.speed**2 + 2 * trip.accel * arc.length))
        heading, length = arc.heading, span
    timing[len(steps) - 1].speed = 0.0
    for index in range(len(steps) - 1, 0, -1):
        if steps[index].arc != NO_ARC:
            braking = 2 * trip.accel * arcs[steps[index].arc].length
            before = timing[index - 1]
            before.speed = min(before.speed, math.sqrt(timing[index].speed ** 2 + braking))


@inlined
def _trapezoid(length: float, entry: float, top: float, final: float, trip: Record) -> float:
    if trip.accel == math.inf or top == 0:
        return length / top
    peak = min(top, math.sqrt(trip.accel * length + (entry**2 + final**2) / 2))
    ramps = (2 * peak**2 - entry**2 - final**2) / (2 * trip.accel)
    return float((2 * peak - entry - final) / trip.accel + (length - ramps) / peak)
