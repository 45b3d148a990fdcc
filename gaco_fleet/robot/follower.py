"""Turns cleared paths and poses into velocities. Like the fleet manager, it has no I/O or clock."""

import math
from dataclasses import replace

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.disc_steering import DiscSteering
from gaco_fleet.robot.estimate import PoseEstimate
from gaco_fleet.robot.front_steering import FrontSteering
from gaco_fleet.robot.steering import DriveOptions, Steering, Velocity

__all__ = ["DriveOptions", "Follower", "Velocity"]

LONGEST_STEP = 0.2  # seconds; after a longer pause, speeds change only as much as in this time


class Follower:
    """If the AGV stands although it has a path, `trouble` says why."""

    def __init__(self, agv: Agv, roadmap: Roadmap, options: DriveOptions) -> None:
        self._agv = replace(
            agv,
            accel=agv.accel if agv.accel < math.inf else options.accel,
            turn_rate=agv.turn_rate if agv.turn_rate < math.inf else options.turn_rate,
        )
        self._options, self._pose = options, PoseEstimate()
        steering = FrontSteering if agv.has_front else DiscSteering
        self._steering: Steering = steering(self._agv, roadmap, options, self._pose)
        self._path: Path | None = None  # a new path, which waits for a fresh pose
        self._command, self._now = Velocity(), -math.inf
        self.trouble = ""

    def follow(self, path: Path) -> None:
        self._path = path

    def load(self, loaded: bool) -> None:
        """Drive with the limits of the loaded AGV, or of the empty one."""
        self._steering.agv = self._agv.when(loaded)

    def report_pose(self, x: float, y: float, yaw: float, now: float) -> None:
        moved = min(now - max(self._now, self._pose.seen_at), LONGEST_STEP)
        self._pose.advance(*self._command, moved)
        self._pose.correct(x, y, yaw, now)

    def halt(self) -> Velocity:
        """Command zero at once, and leave the braking to the robot."""
        self._command, self._steering.rolling = Velocity(), False
        return self._command

    def command(self, now: float) -> Velocity:
        pose, last, steering = self._pose, self._command, self._steering
        pose.advance(*last, min(now - max(self._now, pose.seen_at), LONGEST_STEP))
        seconds, self._now = min(now - self._now, LONGEST_STEP), now
        if now - pose.seen_at > self._options.pose_timeout:
            self.trouble = "has no fresh pose" if steering.has_path or self._path else ""
            return self.halt()
        if self._path is not None:
            steering.take_up(self._path)
            self._path = None
        wanted = steering.wanted(last, now)
        self.trouble = steering.trouble
        self._command = Velocity(
            _towards(last.speed, wanted.speed, steering.agv.accel * seconds),
            _towards(last.turn_rate, wanted.turn_rate, self._options.turn_accel * seconds),
        )
        return self._command


def _towards(value: float, wanted: float, step: float) -> float:
    return wanted if abs(wanted - value) <= step else value + math.copysign(step, wanted - value)
