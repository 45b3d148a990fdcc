"""What a simulated AGV with a front really drives, from where it is to the end of its path."""

import cmath
import math

from gaco_fleet.common.progress import project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import BEND_ZONE, SAME_HEADING, SHARP_BEND, turn
from gaco_fleet.robot.front_legs import SAME_YAW, FrontLeg, drives_through, leg_between
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, Pose

CLOSING = 0.07  # metres by which an AGV beside its path comes nearer to it, for each metre driven


class Course:
    """Cuts a path's legs into pieces, on each of which position and heading change evenly.

    The AGV rounds a gentle bend just after its corner. It cannot move sideways, so a path that
    asks for that leaves it beside its end. Without a `reverse_speed`, it stops before a reverse.
    """

    def __init__(self, agv: Agv, pose: Pose, legs: list[FrontLeg], end: Pose) -> None:
        self.pieces: list[FrontLeg] = []
        self.legs_left: list[int] = []  # for each piece, how many legs are not finished on it
        self._agv, self._pose, self._left = agv, pose, len(legs)
        self._depart = NO_HOLD
        if not legs:
            self._approach(end)
            self._turn(end[2])
        elif not legs[0].length:
            self._approach((*legs[0].start, legs[0].start_yaw))
        index = 0
        while index < len(legs):
            leg, self._left = legs[index], len(legs) - index
            self._depart = max(self._depart, leg.depart)
            if not leg.length:
                self._turn(leg.end_yaw)
            elif leg.reverse and not agv.reverse_speed:
                break
            else:
                self._move(leg)
            index = self._next(legs, index)

    def _next(self, legs: list[FrontLeg], index: int) -> int:
        """The next leg to drive. The turns of a gentle bend are left to the move after them."""
        following = drives_through(legs, index) if legs[index].length else None
        if following and all(leg.depart == NO_HOLD for leg in legs[index + 1 : following + 1]):
            return following
        return index + 1

    def _approach(self, target: Pose) -> None:
        """Drive to a pose that lies straight ahead or behind, as after a stop that was short."""
        if abs(turn(self._pose[2], target[2])) <= SAME_HEADING:
            leg = leg_between(self._pose, target, math.inf)
            if leg.length and (self._agv.reverse_speed or not leg.reverse):
                self._move(leg)

    def _turn(self, yaw: float) -> None:
        if abs(turn(self._pose[2], yaw)) > SAME_YAW:
            self._add((*self._pose[:2], yaw), 0.0)

    def _move(self, leg: FrontLeg) -> None:
        here, forward = complex(*self._pose[:2]), cmath.rect(1, _direction(leg))
        left = (complex(*leg.end) - here) / forward
        if left.real <= SAME_POINT:
            return
        zone = self._zone(leg, left.real)
        if not zone:
            self._turn(leg.end_yaw)
        angle = turn(self._pose[2], leg.end_yaw)
        speed = min(leg.limit, self._agv.reverse_speed or 0.0 if leg.reverse else self._agv.speed)
        cuts = (zone if abs(angle) > SAME_YAW else 0.0, abs(left.imag) / CLOSING)
        for along in (*sorted(c for c in cuts if 0 < c < left.real - 2 * SAME_POINT), left.real):
            aside = math.copysign(min(abs(left.imag), CLOSING * along), left.imag)
            point = here + complex(along, aside) * forward
            x, y = leg.end if abs(complex(*leg.end) - point) < 1e-9 else (point.real, point.imag)
            if math.dist(self._pose[:2], (x, y)) > SAME_POINT:
                yaw = leg.end_yaw - angle * (1 - along / zone) if along < zone else leg.end_yaw
                self._add((x, y, yaw), speed)

    def _zone(self, leg: FrontLeg, left: float) -> float:
        """The metres within which it takes up a move's heading. 0 means on the spot."""
        angle = abs(turn(self._pose[2], leg.end_yaw))
        if angle > SHARP_BEND + 2 * SAME_HEADING:
            return 0.0
        behind = project(leg, *self._pose[:2])[0] if angle > 2 * SAME_HEADING else 0.0
        return max(min(BEND_ZONE - max(behind, 0.0), left), 0.0)

    def _add(self, end: Pose, speed: float) -> None:
        piece = leg_between(self._pose, end, speed, self._depart)
        piece.limit = min(speed, turning_speed(piece, self._agv))
        self.pieces.append(piece)
        self.legs_left.append(self._left)
        self._pose, self._depart = end, NO_HOLD


def turning_speed(piece: FrontLeg, agv: Agv) -> float:
    """The top speed at which the AGV's turn rate is enough for a piece."""
    angle = abs(piece.angle)
    return agv.turn_rate * piece.length / angle if angle and piece.length else math.inf


def _direction(leg: FrontLeg) -> float:
    """The direction in which the AGV travels on a move: never far from its own axis."""
    axis = leg.end_yaw + math.pi * leg.reverse
    return leg.heading if abs(turn(axis, leg.heading)) <= SHARP_BEND + SAME_HEADING else axis
