"""A path as the straight moves that an AGV makes, each with the speed it may end at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Point
from gaco_fleet.robot.site import Site

SAME_POINT = 1e-6  # metres
NO_HOLD = -math.inf

Mark = tuple[Point, float]  # a point, and the time until which to hold there


@dataclass(slots=True)
class Move:
    start: Point
    end: Point
    length: float
    heading: float
    limit: float
    depart: float
    exit_speed: float = 0.0


def moves_through(marks: Sequence[Mark], agv: Agv, site: Site) -> list[Move]:
    moves = []
    start, depart = marks[0]
    for end, next_depart in marks[1:]:
        length = math.dist(start, end)
        if length <= SAME_POINT:
            depart = max(depart, next_depart)
            continue
        heading = math.atan2(end[1] - start[1], end[0] - start[0])
        limit = min(agv.speed, site.speed_limit(start, end))
        moves.append(Move(start, end, length, heading, limit, depart))
        start, depart = end, next_depart
    return moves


def drop_missed_holds(
    moves: Sequence[Move], agv: Agv, left: float, speed: float, now: float
) -> None:
    """Forget holds that will be over when the AGV gets there, or that it cannot brake for."""
    distance = left
    for move in moves[1:]:
        if move.depart <= now + distance / agv.speed or speed * speed > 2 * agv.accel * (
            distance + SAME_POINT
        ):
            move.depart = NO_HOLD
        distance += move.length


def set_exit_speeds(moves: Sequence[Move], agv: Agv) -> None:
    """Work back from the last move, which ends at rest, so that there is always room to brake."""
    for index in range(len(moves) - 2, -1, -1):
        move, following = moves[index], moves[index + 1]
        if following.depart == NO_HOLD:
            can_brake = math.sqrt(following.exit_speed**2 + 2 * agv.accel * following.length)
            bend = _bend_speed(move, following, agv)
            move.exit_speed = min(move.limit, following.limit, can_brake, bend)


def turn(heading: float, towards: float) -> float:
    """The shortest turn from one heading to another, anticlockwise."""
    return math.remainder(towards - heading, math.tau)


def _bend_speed(move: Move, following: Move, agv: Agv) -> float:
    angle = abs(turn(move.heading, following.heading))
    if angle > SHARP_BEND:
        return 0.0
    return agv.turn_rate * min(move.length, following.length) / angle if angle else math.inf


def remainder(marks: Sequence[Mark], position: Point, moves: Sequence[Move]) -> list[Mark]:
    """The marks still to reach, when a new path comes to an AGV that has `moves` left.

    The path starts at a waypoint that the AGV may be a little short of, or well past.
    """
    for index, move in enumerate(moves):
        if math.dist(move.end, marks[0][0]) <= SAME_POINT:
            return [*((move.end, NO_HOLD) for move in moves[:index]), *marks]
    if moves:
        for index, (start, end) in enumerate(pairwise(marks)):
            if start[0] == moves[0].start and end[0] == moves[0].end:
                return list(marks[index if position == start[0] else index + 1 :])
    return _from_nearest(marks, position)


def _from_nearest(marks: Sequence[Mark], position: Point) -> list[Mark]:
    feet = [_foot(position, start[0], end[0]) for start, end in pairwise(marks)]
    if not feet:
        return list(marks)
    index = min(range(len(feet)), key=lambda index: round(math.dist(position, feet[index]), 6))
    if math.dist(feet[index], marks[index][0]) <= SAME_POINT:
        return list(marks[index:])
    if math.dist(feet[index], position) <= SAME_POINT:
        return list(marks[index + 1 :])
    return [(feet[index], NO_HOLD), *marks[index + 1 :]]


def _foot(point: Point, start: Point, end: Point) -> Point:
    """The point of a segment that is nearest to `point`."""
    east, north = end[0] - start[0], end[1] - start[1]
    reach = (point[0] - start[0]) * east + (point[1] - start[1]) * north
    share = min(max(reach / max(east * east + north * north, 1e-18), 0.0), 1.0)
    return start[0] + share * east, start[1] + share * north
