"""Turns cleared paths and poses into speeds. Like the fleet manager, it has no I/O or clock.

It takes bends as the planner times them: on the spot if sharp, and otherwise slowly enough to stay
on the lane.
"""

import math
from dataclasses import dataclass, fields, replace
from itertools import zip_longest
from typing import NamedTuple

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.course import Course, distance, locate
from gaco_fleet.robot.estimate import Estimate
from gaco_fleet.robot.moves import SAME_POINT, Move, turn
from gaco_fleet.robot.site import Site

RESERVE = 0.75  # of a limit, used in planning ahead; the rest is for corrections
ARRIVED = 0.015  # metres before the point aimed at
SHORT = 0.015  # metres before the clearance's end at which it aims
ALIGNED = 0.03  # radians
MISALIGNED = 0.5  # radians off its heading at which it stops to turn
CUT = 0.01  # metres by which it may cut a gentle bend
STEEPEST = 0.4  # radians at which it heads back to the lane
CLOSING = 0.25  # metres in which it closes in on the lane, at the least
LONGEST_STEP = 0.2  # seconds; after a longer pause, speeds still change only by this much


@dataclass(frozen=True)
class DriveOptions:
    accel: float = option(0.5, "Acceleration in m/s², if the scenario gives the AGV none.")
    turn_rate: float = option(1.0, "Turn rate in rad/s, if the scenario gives the AGV none.")
    turn_accel: float = option(3.0, "Angular acceleration in rad/s².")
    latency: float = option(0.2, "Seconds, at most, from a pose to the effect of its command.")
    pose_timeout: float = option(0.5, "Seconds without a pose after which it commands zero.")
    max_offset: float = option(0.3, "Metres off its path at which it stops.")

    def __post_init__(self) -> None:
        for each in fields(DriveOptions):
            if not 0 < (value := getattr(self, each.name)) < math.inf:
                raise InputError(f"{each.name} must be above 0, not {value}")


class Command(NamedTuple):
    speed: float = 0.0
    turn_rate: float = 0.0


class Follower:
    """`trouble` says why it stands although it has a path."""

    def __init__(self, agv: Agv, roadmap: Roadmap, options: DriveOptions) -> None:
        self._agv = replace(
            agv,
            accel=agv.accel if agv.accel < math.inf else options.accel,
            turn_rate=agv.turn_rate if agv.turn_rate < math.inf else options.turn_rate,
        )
        self._roadmap, self._options = roadmap, options
        self._course, self._pose = Course(self._agv, Site(roadmap)), Estimate()
        self._path: Path | None = None  # not taken up yet, for want of a pose
        self._final_yaw: float | None = None
        self._command, self._now = Command(), -math.inf
        self._rolling = False
        self.trouble = ""

    def follow(self, path: Path) -> None:
        self._path = path

    def report_pose(self, x: float, y: float, yaw: float, now: float) -> None:
        moved = min(now - max(self._now, self._pose.seen_at), LONGEST_STEP)
        self._pose.advance(*self._command, moved)
        self._pose.correct(x, y, yaw, now)

    def halt(self) -> Command:
        """Zero at once, leaving the braking to the robot."""
        self._command, self._rolling = Command(), False
        return self._command

    def command(self, now: float) -> Command:
        pose, last = self._pose, self._command
        pose.advance(*last, min(now - max(self._now, pose.seen_at), LONGEST_STEP))
        seconds, self._now = min(now - self._now, LONGEST_STEP), now
        if now - pose.seen_at > self._options.pose_timeout:
            self.trouble = "has no fresh pose" if self._course.ahead or self._path else ""
            return self.halt()
        self.trouble = ""
        if self._path is not None:
            self._take_up(self._path)
        wanted = self._wanted()
        self._command = Command(
            _towards(last.speed, wanted.speed, self._agv.accel * seconds),
            _towards(last.turn_rate, wanted.turn_rate, self._options.turn_accel * seconds),
        )
        return self._command

    def _take_up(self, path: Path) -> None:
        self._path = None
        self._course.replace(path, (self._pose.x, self._pose.y))
        if len(path) > 1:
            end = (path[-1].x, path[-1].y)
            node = self._roadmap.nearest(*end)
            self._final_yaw = node.yaw if math.dist(end, (node.x, node.y)) <= SAME_POINT else None

    def _wanted(self) -> Command:
        course, position = self._course, (self._pose.x, self._pose.y)
        if course.ahead and distance(course.ahead[0], position) > self._options.max_offset:
            course.find(position)
            if distance(course.ahead[0], position) > self._options.max_offset:
                self.trouble, self._rolling = "is off its path", False
                return Command()
        while ahead := course.ahead:
            along, aside = locate(ahead[0], position)
            stops = len(ahead) == 1 or not self._passing_speed(*ahead[:2])
            short = SHORT + ARRIVED if len(ahead) == 1 else ARRIVED if stops else 0.0
            if along < ahead[0].length - short:
                return self._drive(ahead, along, aside)
            course.index += 1
            self._rolling &= not stops
        return self._face_last_node()

    def _face_last_node(self) -> Command:
        if self._final_yaw is not None:
            angle = turn(self._pose.yaw, self._final_yaw)
            if abs(angle) > ALIGNED:
                return self._turn_by(angle)
            self._final_yaw = None
        return Command()

    def _drive(self, ahead: list[Move], along: float, aside: float) -> Command:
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
        return Command(care * self._top_speed(ahead, along), _clamp(steering, self._agv.turn_rate))

    def _bearing(self, along: float) -> tuple[float, float]:
        """The heading and the curvature of the path, with its gentle bends rounded."""
        moves, index = self._course.moves, self._course.index
        move = moves[index]
        heading, curvature = move.heading, 0.0
        for first, past in ((index - 1, along), (index, along - move.length)):
            if 0 <= first < len(moves) - 1:
                before, after = moves[first : first + 2]
                angle = turn(before.heading, after.heading)
                if 0 < abs(angle) <= SHARP_BEND:
                    half = min(before.length / 2, after.length / 2, 4 * CUT / abs(angle))
                    heading += (
                        angle * (_clamp(past / half, 1.0) + (1 if first == index else -1)) / 2
                    )
                    curvature += angle / (2 * half) if abs(past) < half else 0.0
        return heading, curvature

    def _top_speed(self, ahead: list[Move], along: float) -> float:
        """The most from which it can still slow down for all that is ahead."""
        # A loop with a delay overshoots unless it allows for e times that delay.
        brake, latency = RESERVE * self._agv.accel, math.e * self._options.latency
        speed, left = ahead[0].limit, -along
        if index := self._course.index:
            passing = self._passing_speed(self._course.moves[index - 1], ahead[0])
            if passing and along < 2 * passing * self._options.latency:
                speed = passing  # until the bend behind it is rounded
        for move, following in zip_longest(ahead, ahead[1:]):
            left += move.length
            then = self._passing_speed(move, following) if following else 0.0
            room = left if following else left - SHORT
            speed = min(speed, max(then, _approach(room, then, brake, latency)))
            if not then:
                break
        return speed

    def _passing_speed(self, move: Move, following: Move) -> float:
        angle = abs(turn(move.heading, following.heading))
        if angle > SHARP_BEND or following.depart > self._now:
            return 0.0
        speed = min(move.limit, following.limit)
        if angle < 1e-6:
            return speed
        rate, accel = RESERVE * self._agv.turn_rate, RESERVE * self._options.turn_accel
        seconds = max(angle / rate, 2 * math.sqrt(angle / accel)) + self._options.latency
        keeps_up = rate * min(move.length, following.length) / angle
        return min(speed, keeps_up, 8 * CUT / angle / seconds)

    def _turn_by(self, angle: float) -> Command:
        """On the spot, once it has stopped."""
        still = not self._command.speed and abs(angle) > ALIGNED
        return Command(0.0, self._turning(angle) if still else 0.0)

    def _turning(self, angle: float) -> float:
        accel, latency = RESERVE * self._options.turn_accel, self._options.latency
        rate = min(_approach(abs(angle), 0.0, accel, latency), self._agv.turn_rate)
        return math.copysign(rate, angle)


def _approach(room: float, then: float, brake: float, latency: float) -> float:
    """The speed that, kept for the latency and then braked, is down to `then` within `room`."""
    lag = brake * latency
    return math.sqrt(lag * lag + 2 * brake * max(room, 0.0) + then * then) - lag


def _towards(value: float, wanted: float, step: float) -> float:
    return wanted if abs(wanted - value) <= step else value + math.copysign(step, wanted - value)


def _clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
