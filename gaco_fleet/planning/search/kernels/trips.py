"""How long a trip's moves take, and how soon the trip can end."""

import math

from gaco_fleet.common.jit import Array, inlined
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.planning.search.kernels.records import ROUNDING, Problem, Record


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
def braking_loss(trip: Record) -> float:
    """The seconds that braking to a stop loses against full speed. A start loses the same."""
    return float(trip.speed / (2 * trip.accel))


@inlined
def turn_loss(trip: Record, angle: float) -> float:
    """The seconds that a bend costs an AGV that comes at full speed."""
    return float(angle / trip.turn_rate + 2 * braking_loss(trip)) if angle > SHARP_BEND else 0.0


@inlined
def estimate_move(
    trip: Record, arc: Record, heading: float, standing: bool, holds: bool
) -> tuple[float, float, float]:
    """The seconds of braking before a move, the seconds of the move, and its `braking_loss`.

    The last is zero unless the AGV rolls into the move. Where it may not hold, the braking counts
    as part of the move.
    """
    seconds = drive_time(trip, arc)
    if has_no_inertia(trip):
        return 0.0, seconds, 0.0
    angle, loss = bend(heading, arc.heading), braking_loss(trip)
    if standing:
        return 0.0, seconds + angle / trip.turn_rate + loss, 0.0
    if angle <= SHARP_BEND:
        return 0.0, seconds, loss * holds
    return loss * holds, seconds + angle / trip.turn_rate + loss * (2 - holds), 0.0


@inlined
def slowing(loss: float, hold: float) -> float:
    """How much longer a move takes for a rolling AGV whose lane becomes free after `hold` seconds.

    After a short hold, it has not lost all its speed.
    """
    return min(max(hold, 0.0), loss)


@inlined
def overlap(trip: Record, arc: Record) -> float:
    """The seconds before the end of a move from which the AGV counts as being at its far end.

    The next AGV may then follow it. The order of moves stays valid, as if the move were quicker.
    """
    return float(trip.overlap * arc.length / trip.speed)


@inlined
def toll(problem: Problem, trip: Record, arc: int) -> float:
    """In seconds."""
    return float(problem.tolls[arc] / trip.speed)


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


@inlined
def cabin_trip(places: Array, used: Record, other: int) -> float:
    """The seconds that a lift needs from one place to another. 0 unless both lead into it."""
    if used.lift == 0 or places[other].lift != used.lift:
        return 0.0
    return float(max(abs(places[other].height - used.height) - ROUNDING, 0.0))
