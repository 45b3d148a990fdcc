"""How long a trip's moves take, and how soon the trip can end."""

import math

from gaco_fleet.common.jit import inlined
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.planning.search.kernels.records import Problem, Record


@inlined
def drive_time(trip: Record, arc: Record) -> float:
    """The seconds for an arc at full speed. Infinite if the arc is closed."""
    return float(arc.length / min(trip.speed, arc.limit))


@inlined
def bend(heading: float, onward: float) -> float:
    angle = abs(onward - heading)
    return min(angle, abs(2 * math.pi - angle))


@inlined
def has_no_inertia(trip: Record) -> bool:
    return bool(trip.accel == math.inf and trip.turn_rate == math.inf)


@inlined
def move_time(trip: Record, arc: Record, heading: float, standing: bool) -> float:
    """Estimated seconds for a move, including the braking and turning before it."""
    seconds = drive_time(trip, arc)
    if not has_no_inertia(trip):
        angle = bend(heading, arc.heading)
        if standing or angle > SHARP_BEND:
            seconds += angle / trip.turn_rate + trip.speed / trip.accel
    return seconds


@inlined
def time_left(problem: Problem, trip: Record, vertex: int, stage: int, wanted: int) -> float:
    """The least seconds from `vertex`, with `stage` stops served, until `wanted` are served."""
    if stage == wanted:
        return 0.0
    stop = problem.stops[trip.first_stop + stage]
    last = problem.stops[trip.first_stop + wanted - 1]
    beyond = last.offset + last.dwell - stop.offset
    return float(problem.distances[stop.table, vertex] / trip.speed + beyond)


@inlined
def earliest_end(problem: Problem, trip: Record, wanted: int) -> float:
    """When the first `wanted` stops would be served if the AGV were alone."""
    return float(problem.stops[trip.first_stop + wanted - 1].bound if wanted else trip.ready)


@inlined
def last_vertex(problem: Problem, trip: Record, wanted: int) -> int:
    return int(problem.stops[trip.first_stop + wanted - 1].vertex if wanted else trip.start)
