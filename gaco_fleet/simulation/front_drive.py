"""The motion of an ideal AGV with a front. It keeps to the headings in its path."""

import math
from dataclasses import replace

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.status import Path
from gaco_fleet.robot.front_legs import FrontLeg, pose_at
from gaco_fleet.robot.front_tracker import FrontTracker
from gaco_fleet.robot.legs import NO_HOLD, Pose
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.simulation.drive import TINY, Drive, braking_speed
from gaco_fleet.simulation.front_course import Course, turning_speed
from gaco_fleet.simulation.options import SimOptions


class FrontDrive(Drive[FrontLeg]):
    """Its `_legs` are the pieces of a `Course`, which it lays out anew for each path."""

    def __init__(self, agv: Agv, pose: Pose, limits: SpeedLimits, options: SimOptions) -> None:
        super().__init__(agv, pose, limits, options)
        self._tracker = FrontTracker(limits)
        self._legs_left: list[int] = []
        self._paced: FrontLeg | None = None  # the leg of the path for which `_pace` was drawn

    def forget_path(self) -> None:
        self._tracker, self._legs, self._legs_left = FrontTracker(self._limits), [], []
        self._under_way, self.speed = False, 0.0

    def follow(self, path: Path, now: float) -> None:
        if not path:
            return
        before, pose = self._legs[0] if self.speed else None, self.believed_pose
        self._tracker.replace(path, pose)
        legs = [replace(leg) for leg in self._tracker.legs]
        if legs:
            if self.speed or legs[0].depart <= now:
                legs[0].depart = NO_HOLD
            self._drop_holds(legs, math.dist(pose[:2], legs[0].end), now)
        course = Course(self.agv, pose, legs, pose_at(path[-1]))
        self._legs, self._legs_left, self._under_way = course.pieces, course.legs_left, False
        if before and self._legs and _rolls_on(before, self._legs[0]):
            self.speed = min(self.speed, turning_speed(self._legs[0], self.agv))
        else:
            self.speed = 0.0
        self._set_exit_speeds()

    def _set_exit_speeds(self) -> None:
        following = None
        for leg in reversed(self._legs):
            if following and _rolls_on(leg, following):
                leg.exit_speed = min(leg.limit, braking_speed(following, self.agv))
            following = leg

    def _set_off(self, seconds: float, end: float) -> float:
        piece, tracker = self._legs[0], self._tracker
        tracker.finish(len(tracker.legs) - self._legs_left[0])
        if (seconds := self._hold(piece, seconds, end)) <= TINY:
            return 0.0
        if not piece.length:
            return self._turn(piece, seconds)
        leg = tracker.legs[0] if tracker.legs else piece
        if self._paced is None or self._paced.end != leg.end:
            self._paced = leg
            self._draw_pace()
        self._begin(piece)
        return seconds

    def _turn(self, piece: FrontLeg, seconds: float) -> float:
        angle = turn(self.yaw, piece.end_yaw)
        needed = abs(angle) / self.agv.turn_rate
        if needed > seconds:
            self.yaw = turn(0.0, self.yaw + math.copysign(seconds * self.agv.turn_rate, angle))
            return 0.0
        self._arrive()
        return seconds - needed

    def _drive(self, seconds: float) -> float:
        seconds = super()._drive(seconds)
        if self._under_way:
            piece = self._legs[0]
            self.yaw = turn(0.0, piece.end_yaw - piece.angle * self._left / piece.length)
        return seconds

    def _finish_leg(self) -> None:
        self.yaw = turn(0.0, self._legs[0].end_yaw)
        del self._legs[0], self._legs_left[0]
        if not self._legs:
            self._tracker.finish(len(self._tracker.legs))


def _rolls_on(piece: FrontLeg, following: FrontLeg) -> bool:
    moves = piece.length > 0 and following.length > 0
    return moves and piece.reverse == following.reverse and following.depart == NO_HOLD
