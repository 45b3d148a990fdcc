"""Turns cleared paths and poses into velocities. Like the fleet manager, it has no I/O or clock.

It takes bends as the planner times them. It turns on the spot at a sharp bend, and drives through
a gentle one slowly enough to stay on the lane.
"""

import math
from dataclasses import dataclass, fields, replace
from itertools import zip_longest
from typing import NamedTuple

from gaco_fleet.common.options import option
from gaco_fleet.common.progress import locate, project
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND, turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.estimate import PoseEstimate
from gaco_fleet.robot.legs import DriveLeg, yaw_at
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import MAX_OFFSET, PathTracker

RESERVE = 0.75  # the share of a limit that it plans with; the rest is for corrections
AT_CORNER = 0.015  # metres before a sharp bend or a hold at which it has arrived there
CREEP = 0.02  # m/s at the end of a path
CREEP_LENGTH = 0.008  # metres driven at that speed, so that late poses can catch up
SHORT_PER_NOISE = 2.0  # it aims this many times the noise of its poses before a path's end
LEAST_SHORT, MOST_SHORT = 0.003, 0.03  # metres; the limits of that distance
ALIGNED = 0.03  # radians
MISALIGNED = 0.5  # radians off its heading at which it stops to turn
CUT = 0.01  # metres by which it may cut a gentle bend
STEEPEST = 0.4  # the largest angle, in radians, at which it steers back to the lane
CLOSING = 0.25  # the shortest distance, in metres, over which it steers back to the lane
LONGEST_STEP = 0.2  # seconds; after a longer pause, speeds change only as much as in this time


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


class Follower:
    """If the AGV stands although it has a path, `trouble` says why."""

    def __init__(self, agv: Agv, roadmap: Roadmap, options: DriveOptions) -> None:
        self._agv = replace(
            agv,
            accel=agv.accel if agv.accel < math.inf else options.accel,
            turn_rate=agv.turn_rate if agv.turn_rate < math.inf else options.turn_rate,
        )
        self._roadmap, self._options = roadmap, options
        self._tracker = PathTracker(agv.speed, SpeedLimits(roadmap), options.max_offset)
        self._pose = PoseEstimate()
        self._path: Path | None = None  # a new path, which waits for a fresh pose
        self._final_yaw: float | None = None
        self._command, self._now = Velocity(), -math.inf
        self._rolling = False
        self.trouble = ""

    def follow(self, path: Path) -> None:
        self._path = path

    def report_pose(self, x: float, y: float, yaw: float, now: float) -> None:
        moved = min(now - max(self._now, self._pose.seen_at), LONGEST_STEP)
        self._pose.advance(*self._command, moved)
        self._pose.correct(x, y, yaw, now)

    def halt(self) -> Velocity:
        """Command zero at once, and leave the braking to the robot."""
        self._command, self._rolling = Velocity(), False
        return self._command

    def command(self, now: float) -> Velocity:
        pose, last = self._pose, self._command
        pose.advance(*last, min(now - max(self._now, pose.seen_at), LONGEST_STEP))
        seconds, self._now = min(now - self._now, LONGEST_STEP), now
        if now - pose.seen_at > self._options.pose_timeout:
            self.trouble = "has no fresh pose" if self._tracker.legs or self._path else ""
            return self.halt()
        self.trouble = ""
        if self._path is not None:
            self._take_up(self._path)
        wanted = self._wanted()
        self._command = Velocity(
            _towards(last.speed, wanted.speed, self._agv.accel * seconds),
            _towards(last.turn_rate, wanted.turn_rate, self._options.turn_accel * seconds),
        )
        return self._command

    def _take_up(self, path: Path) -> None:
        self._path = None
        self._tracker.replace(path, (self._pose.x, self._pose.y))
        if len(path) > 1:
            self._final_yaw = yaw_at((path[-1].x, path[-1].y), self._roadmap)

    def _wanted(self) -> Velocity:
        tracker, position = self._tracker, (self._pose.x, self._pose.y)
        if self._is_off_path():
            tracker.search(position)
            if self._is_off_path():
                self.trouble, self._rolling = "is off its path", False
                return Velocity()
        while ahead := tracker.legs:
            along, aside = project(ahead[0], *position)
            if len(ahead) == 1:
                coasting = CREEP * (self._options.latency + CREEP / self._agv.accel)
                arrived = self._short_of_end() + coasting
            else:
                arrived = 0.0 if self._passing_speed(*ahead[:2]) else AT_CORNER
            if along < ahead[0].length - arrived:
                return self._drive(ahead, along, aside)
            tracker.finish()
            self._rolling &= not arrived
        return self._face_last_node()

    def _is_off_path(self) -> bool:
        legs, pose = self._tracker.legs, self._pose
        return bool(legs) and locate(legs[0], pose.x, pose.y)[1] > self._options.max_offset

    def _short_of_end(self) -> float:
        """How far before the path's end it aims, so that noise does not take it past the end."""
        return min(max(SHORT_PER_NOISE * self._pose.noise, LEAST_SHORT), MOST_SHORT)

    def _face_last_node(self) -> Velocity:
        if self._final_yaw is not None:
            angle = turn(self._pose.yaw, self._final_yaw)
            if abs(angle) > ALIGNED:
                return self._turn_by(angle)
            self._final_yaw = None
        return Velocity()

    def _drive(self, ahead: list[DriveLeg], along: float, aside: float) -> Velocity:
        speed, latency = self._command.speed, self._options.latency
        heading, curvature = self._bearing(along + speed * latency / 2)
        closing = max(CLOSING, 4 * speed * latency)
        back = _clamp(math.atan2(-aside, closing), STEEPEST)
        # The turn that was commanded, but that no pose shows yet.
        angle = turn(self._pose.yaw + self._command.turn_rate * latency / 2, heading + back)
        if not self._rolling:
            settled = abs(self._command.turn_rate) <= self._options.turn_accel * latency / 2
            self._rolling = abs(angle) <= 2 * ALIGNED and settled and ahead[0].depart <= self._now
        self._rolling &= abs(angle) < MISALIGNED
        if not self._rolling:
            return self._turn_by(turn(self._pose.yaw, heading + back))
        steering = curvature * speed + self._turning(angle)
        care = min(1.25 * (1 - abs(angle) / MISALIGNED), 1.0)
        return Velocity(care * self._top_speed(ahead, along), _clamp(steering, self._agv.turn_rate))

    def _bearing(self, along: float) -> tuple[float, float]:
        """The heading and the curvature of the path, with its gentle bends rounded."""
        legs = self._tracker.legs
        leg, following = legs[0], legs[1] if len(legs) > 1 else None
        heading, curvature = leg.heading, 0.0
        bends = (self._tracker.previous, leg, along, -1), (leg, following, along - leg.length, 1)
        for before, after, past, side in bends:
            angle = turn(before.heading, after.heading) if before and after else 0.0
            if before and after and 0 < abs(angle) <= SHARP_BEND:
                half = min(before.length / 2, after.length / 2, 4 * CUT / abs(angle))
                heading += angle * (_clamp(past / half, 1.0) + side) / 2
                curvature += angle / (2 * half) if abs(past) < half else 0.0
        return heading, curvature

    def _top_speed(self, ahead: list[DriveLeg], along: float) -> float:
        """The highest speed from which it can still slow down for everything ahead."""
        # A loop with a delay overshoots unless it allows for e times that delay.
        brake, latency = RESERVE * self._agv.accel, math.e * self._options.latency
        speed, left = ahead[0].limit, -along
        if previous := self._tracker.previous:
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
        rate, accel = RESERVE * self._agv.turn_rate, RESERVE * self._options.turn_accel
        seconds = max(angle / rate, 2 * math.sqrt(angle / accel)) + self._options.latency
        keeps_up = rate * min(leg.length, following.length) / angle
        return min(speed, keeps_up, 8 * CUT / angle / seconds)

    def _turn_by(self, angle: float) -> Velocity:
        """Stop, and then turn on the spot."""
        still = not self._command.speed and abs(angle) > ALIGNED
        return Velocity(0.0, self._turning(angle) if still else 0.0)

    def _turning(self, angle: float) -> float:
        accel, latency = RESERVE * self._options.turn_accel, self._options.latency
        rate = min(_approach(abs(angle), 0.0, accel, latency), self._agv.turn_rate)
        return math.copysign(rate, angle)


def _approach(room: float, then: float, brake: float, latency: float) -> float:
    """The top speed from which it slows to `then` within `room`, if it brakes `latency` late."""
    lag = brake * latency
    return math.sqrt(lag * lag + 2 * brake * max(room, 0.0) + then * then) - lag


def _towards(value: float, wanted: float, step: float) -> float:
    return wanted if abs(wanted - value) <= step else value + math.copysign(step, wanted - value)


def _clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
