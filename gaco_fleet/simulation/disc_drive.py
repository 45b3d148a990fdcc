"""The motion of an ideal AGV without a front. It drives exactly along its path."""

import math

from gaco_fleet.common.progress import project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND, turn
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, DriveLeg, Pose
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import PathTracker
from gaco_fleet.simulation.drive import TINY, Drive, braking_speed
from gaco_fleet.simulation.options import SimOptions


class DiscDrive(Drive[DriveLeg]):
    """It turns to face each leg, by the shortest way."""

    def __init__(self, agv: Agv, pose: Pose, limits: SpeedLimits, options: SimOptions) -> None:
        super().__init__(agv, pose, limits, options)
        self._top_speed = agv.speed
        self.forget_path()

    def forget_path(self) -> None:
        self._tracker = PathTracker(self._top_speed, self._limits)
        self._legs, self._under_way, self.speed = self._tracker.legs, False, 0.0

    def follow(self, path: Path, now: float) -> None:
        if not path:
            return
        before = self._legs[0] if self._under_way else None
        self._tracker.replace(path, (self.x, self.y))
        legs = self._legs = self._tracker.legs
        if not legs or not before or legs[0].end != before.end:
            self._start_from_here((path[-1].x, path[-1].y))
        elif legs[0].path_limit != before.path_limit:
            self._cruise = legs[0].limit * self._pace
        self._drop_holds(legs, self._left, now)
        self._set_exit_speeds()

    def _start_from_here(self, end: Point) -> None:
        """Make the first leg start where the AGV is. From beside its path, it drives onto it."""
        legs, here = self._legs, (self.x, self.y)
        if not legs:
            legs += self._tracker.legs_through([(here, NO_HOLD), (end, NO_HOLD)])
        elif legs[0].start != here:
            leg = legs[0]
            along = project(leg, *here)[0]
            join = (leg.point_at(along), leg.depart if along <= SAME_POINT else NO_HOLD)
            parts = self._tracker.legs_through([(here, NO_HOLD), join, (leg.end, NO_HOLD)])
            for part in parts:
                part.slow_to(leg.path_limit)
            legs[:1] = parts
        self._under_way, self._left = False, legs[0].length if legs else 0.0
        if legs and self.speed and self.agv.accel < math.inf:
            legs[0].depart = NO_HOLD

    def _set_exit_speeds(self) -> None:
        """Work back from the last leg, which ends at rest, so there is always room to brake."""
        following = None
        for leg in reversed(self._legs):
            leg.exit_speed = _passing_speed(leg, following, self.agv) if following else 0.0
            following = leg

    def _set_off(self, seconds: float, end: float) -> float:
        leg = self._legs[0]
        angle = turn(self.yaw, leg.heading)
        if abs(angle) > SHARP_BEND or not self.speed:
            self.speed = 0.0
            needed = abs(angle) / self.agv.turn_rate
            if needed > seconds:
                self.yaw = turn(0.0, self.yaw + math.copysign(seconds * self.agv.turn_rate, angle))
                return 0.0
            seconds -= needed
        self.yaw = leg.heading
        seconds = self._hold(leg, seconds, end)
        if seconds <= TINY:
            return 0.0
        self._draw_pace()
        self._begin(leg)
        return seconds

    def _finish_leg(self) -> None:
        self._tracker.finish()


def _passing_speed(leg: DriveLeg, following: DriveLeg, agv: Agv) -> float:
    angle = abs(turn(leg.heading, following.heading))
    if angle > SHARP_BEND or following.depart != NO_HOLD:
        return 0.0
    can_turn = agv.turn_rate * min(leg.length, following.length) / angle if angle else math.inf
    return min(leg.limit, braking_speed(following, agv), can_turn)
