"""How the follower keeps to a line of legs, and slows down for what lies ahead.

It takes bends as the planner times them. It turns on the spot at a sharp bend, and drives through
a gentle one slowly enough to stay on the lane.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import zip_longest
from typing import NamedTuple

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND, turn
from gaco_fleet.model.status import Path
from gaco_fleet.robot.estimate import PoseEstimate
from gaco_fleet.robot.legs import DriveLeg
from gaco_fleet.robot.tracker import MAX_OFFSET

RESERVE = 0.75  # the share of a limit that it plans with; the rest is for corrections
AT_CORNER = 0.015  # metres before a sharp bend or a hold at which it has arrived there
CREEP = 0.02  # m/s at the end of a path
CREEP_LENGTH = 0.008  # metres driven at that speed, so that late poses can catch up
SHORT_PER_NOISE = 2.0  # it aims this many times the noise of its poses before a path's end
LEAST_SHORT, MOST_SHORT = 0.003, 0.03  # metres; the limits of that distance
CUT = 0.01  # metres by which it may cut a gentle bend


@dataclass(frozen=True)
class DriveOptions:
    accel: float = option(0.5, "Acceleration in m/s², if the scenario gives the AGV none.")
    turn_rate: float = option(1.0, "Turn rate in rad/s, if the scenario gives the AGV none.")
    turn_accel: float = option(3.0, "Angular acceleration in rad/s².")
    latency: float = option(0.2, "Most seconds from a pose until the robot acts on the command.")
    pose_timeout: float = option(0.5, "It commands zero after this many seconds without a pose.")
    max_offset: float = option(MAX_OFFSET, "It stops if it is more metres than this off its path.")

    def __post_init__(self) -> None:
        for each in fields(DriveOptions):
            if not 0 < (value := getattr(self, each.name)) < math.inf:
                raise InputError(f"{each.name} must be above 0, not {value}")


class Velocity(NamedTuple):
    speed: float = 0.0
    turn_rate: float = 0.0


class Tuning(NamedTuple):
    """How hard it steers. The defaults suit a disc, whose heading does not matter to others."""

    aligned: float = 0.03  # radians
    misaligned: float = 0.5  # radians off its heading at which it stops to turn
    steepest: float = 0.4  # the largest angle, in radians, at which it steers back to the lane
    closing: float = 0.25  # the shortest distance, in metres, over which it steers back
    rounding: float = math.inf  # the most metres from a gentle bend at which it turns
    caution: float = 1.0  # times the latency, which it allows for in a turn on the spot


class Run(NamedTuple):
    """Legs that are driven in one direction, and where the AGV is on the first."""

    previous: DriveLeg | None
    ahead: Sequence[DriveLeg]
    along: float
    aside: float
    facing: float  # the direction in which the AGV would travel now


class Steering(ABC):
    """Decides the velocity that the follower wants. `trouble` says why it wants none."""

    def __init__(self, agv: Agv, options: DriveOptions, pose: PoseEstimate, tuning: Tuning) -> None:
        self.agv, self.trouble = agv, ""
        self.rolling = False
        self._options, self._pose, self._tuning = options, pose, tuning
        self._command, self._now = Velocity(), -math.inf

    @property
    @abstractmethod
    def has_path(self) -> bool: ...

    @abstractmethod
    def take_up(self, path: Path) -> None: ...

    def wanted(self, command: Velocity, now: float) -> Velocity:
        """`command` is the last one that the AGV was given."""
        self._command, self._now, self.trouble = command, now, ""
        return self._wanted()

    @abstractmethod
    def _wanted(self) -> Velocity: ...

    def _stand(self, trouble: str) -> Velocity:
        self.trouble, self.rolling = trouble, False
        return Velocity()

    def _near_end(self) -> float:
        """The metres before its path's end at which it has arrived."""
        return self._short_of_end() + CREEP * (self._options.latency + CREEP / self.agv.accel)

    def _short_of_end(self) -> float:
        """How far before the path's end it aims, so that noise does not take it past the end."""
        return min(max(SHORT_PER_NOISE * self._pose.noise, LEAST_SHORT), MOST_SHORT)

    def _is_settled(self) -> bool:
        return abs(self._command.turn_rate) <= self._options.turn_accel * self._options.latency / 2

    def _drive(self, run: Run) -> Velocity:
        """The speed is in the direction of travel, so it is never negative."""
        speed, latency, tuning = abs(self._command.speed), self._options.latency, self._tuning
        heading, curvature = self._bearing(run, run.along + speed * latency / 2)
        closing = max(tuning.closing, 4 * speed * latency)
        back = _clamp(math.atan2(-run.aside, closing), tuning.steepest)
        # The turn that was commanded, but that no pose shows yet.
        angle = turn(run.facing + self._command.turn_rate * latency / 2, heading + back)
        if not self.rolling:
            ready = self._is_settled() and run.ahead[0].depart <= self._now
            self.rolling = ready and abs(angle) <= 2 * tuning.aligned
        self.rolling &= abs(angle) < tuning.misaligned
        if not self.rolling:
            return self._turn_by(turn(run.facing, heading + back))
        steering = curvature * speed + self._turning(angle)
        care = min(1.25 * (1 - abs(angle) / tuning.misaligned), 1.0)
        return Velocity(care * self._top_speed(run), _clamp(steering, self.agv.turn_rate))

    def _bearing(self, run: Run, along: float) -> tuple[float, float]:
        """The heading and the curvature of the path, with its gentle bends rounded."""
        leg, following = run.ahead[0], run.ahead[1] if len(run.ahead) > 1 else None
        heading, curvature = leg.heading, 0.0
        bends = (run.previous, leg, along, -1), (leg, following, along - leg.length, 1)
        for before, after, past, side in bends:
            angle = turn(before.heading, after.heading) if before and after else 0.0
            if before and after and 0 < abs(angle) <= SHARP_BEND:
                half = min(before.length / 2, after.length / 2, 4 * CUT / abs(angle))
                half = min(half, self._tuning.rounding)
                heading += angle * (_clamp(past / half, 1.0) + side) / 2
                curvature += angle / (2 * half) if abs(past) < half else 0.0
        return heading, curvature

    def _top_speed(self, run: Run) -> float:
        """The highest speed from which it can still slow down for everything ahead."""
        # A loop with a delay overshoots unless it allows for e times that delay.
        brake, latency = RESERVE * self.agv.accel, math.e * self._options.latency
        previous, ahead, along, *_ = run
        speed, left = ahead[0].limit, -along
        if previous:
            passing = self._passing_speed(previous, ahead[0])
            if passing and along < 2 * passing * self._options.latency:
                speed = passing  # until the bend behind it is rounded
        for leg, following in zip_longest(ahead, ahead[1:]):
            left += leg.length
            then = self._passing_speed(leg, following) if following else 0.0
            room = left if following else left - self._short_of_end() - CREEP_LENGTH
            speed = min(speed, max(then or CREEP, _approach(room, then, brake, latency)))
            if not then:
                break
        return speed

    def _passing_speed(self, leg: DriveLeg, following: DriveLeg) -> float:
        """The speed at which it may go from one leg to the next; 0 if it must stop between."""
        angle = abs(turn(leg.heading, following.heading))
        if angle > SHARP_BEND or following.depart > self._now:
            return 0.0
        speed = min(leg.limit, following.limit)
        if angle < 1e-6:
            return speed
        rate, accel = RESERVE * self.agv.turn_rate, RESERVE * self._options.turn_accel
        seconds = max(angle / rate, 2 * math.sqrt(angle / accel)) + self._options.latency
        keeps_up = rate * min(leg.length, following.length) / angle
        return min(speed, keeps_up, 8 * CUT / angle / seconds)

    def _turn_by(self, angle: float) -> Velocity:
        """Stop, and then turn on the spot."""
        still = not self._command.speed and abs(angle) > self._tuning.aligned
        return Velocity(0.0, self._turning(angle, self._tuning.caution) if still else 0.0)

    def _turning(self, angle: float, caution: float = 1.0) -> float:
        accel, latency = RESERVE * self._options.turn_accel, caution * self._options.latency
        rate = min(_approach(abs(angle), 0.0, accel, latency), self.agv.turn_rate)
        return math.copysign(rate, angle)


def _approach(room: float, then: float, brake: float, latency: float) -> float:
    """The top speed from which it slows to `then` within `room`, if it brakes `latency` late."""
    lag = brake * latency
    return math.sqrt(lag * lag + 2 * brake * max(room, 0.0) + then * then) - lag


def _clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
