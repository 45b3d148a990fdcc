"""The motion of an ideal AGV: it knows where it is, and drives exactly along its path."""

import math
from random import Random

from gaco_fleet.common.progress import project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, DriveLeg, turn
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import PathTracker
from gaco_fleet.simulation.options import SimOptions

STALL_SECONDS = (1.0, 10.0)
TINY = 1e-9


class IdealDrive:
    def __init__(
        self, agv: Agv, pose: tuple[float, float, float], limits: SpeedLimits, options: SimOptions
    ) -> None:
        self.agv = agv
        self.x, self.y, self.yaw = pose
        self.speed = 0.0
        self.stalled_until = -math.inf
        self.metres_left = math.inf  # after which it stops dead, for lack of charge
        self._limits, self._options = limits, options
        self._random = Random(f"{options.seed} {agv.name}")
        self._tracker = PathTracker(agv.speed, limits)
        self._under_way = False  # False while it turns or holds before the first leg
        self._left = 0.0  # metres of the first leg
        self._cruise = 0.0
        self._stall_in = self._draw_stall()

    @property
    def has_path(self) -> bool:
        return bool(self._tracker.legs)

    @property
    def points_ahead(self) -> list[Point]:
        return [leg.end for leg in self._tracker.legs]

    @property
    def believed_pose(self) -> tuple[float, float, float]:
        return self.x, self.y, self.yaw

    def place(self, x: float, y: float) -> None:
        self.x, self.y = x, y

    def forget_path(self) -> None:
        self._tracker = PathTracker(self.agv.speed, self._limits)
        self._under_way, self.speed = False, 0.0

    def follow(self, path: Path, now: float) -> None:
        """Take a new path in place of the last, and carry on from wherever on it the AGV is."""
        if not path:
            return
        tracker = self._tracker
        target = tracker.legs[0].end if self._under_way else None
        tracker.replace(path, (self.x, self.y))
        if not tracker.legs or tracker.legs[0].end != target:
            self._start_from_here((path[-1].x, path[-1].y))
        self._set_exit_speeds(now)

    def advance(self, start: float, end: float) -> None:
        """Simulate the time from `start` to `end`."""
        if not self._tracker.legs:
            return
        self._stall_in -= end - start
        if self._stall_in < 0:
            self.stall(start + self._random.uniform(*STALL_SECONDS))
            self._stall_in = self._draw_stall()
        seconds = end - (self.stalled_until if self.stalled_until > start else start)
        while seconds > TINY and self._tracker.legs:
            seconds = self._drive(seconds) if self._under_way else self._set_off(seconds, end)

    def stall(self, until: float) -> None:
        """Stop dead, wherever the AGV is."""
        self.stalled_until = max(self.stalled_until, until)
        self.speed = 0.0

    def _draw_stall(self) -> float:
        per_minute = self._options.stalls
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf

    def _start_from_here(self, end: Point) -> None:
        """Make the first leg start where the AGV is. From beside its path, it drives onto it."""
        legs, here = self._tracker.legs, (self.x, self.y)
        if not legs:
            legs += self._tracker.legs_through([(here, NO_HOLD), (end, NO_HOLD)])
        elif legs[0].start != here:
            leg = legs[0]
            along = project(leg, *here)[0]
            join = (leg.point_at(along), leg.depart if along <= SAME_POINT else NO_HOLD)
            legs[:1] = self._tracker.legs_through([(here, NO_HOLD), join, (leg.end, NO_HOLD)])
        self._under_way, self._left = False, legs[0].length if legs else 0.0
        if legs and self.speed and self.agv.accel < math.inf:
            legs[0].depart = NO_HOLD

    def _set_exit_speeds(self, now: float) -> None:
        """Work back from the last leg, which ends at rest, so there is always room to brake."""
        legs, agv, distance = self._tracker.legs, self.agv, self._left
        for leg in legs[1:]:
            cannot_brake = self.speed * self.speed > 2 * agv.accel * (distance + SAME_POINT)
            is_over = leg.depart <= now + distance / agv.speed
            if is_over or cannot_brake or not self._options.keep_stamps:
                leg.depart = NO_HOLD
            distance += leg.length
        following = None
        for leg in reversed(legs):
            leg.exit_speed = _passing_speed(leg, following, agv) if following else 0.0
            following = leg

    def _set_off(self, seconds: float, end: float) -> float:
        """Turn and hold before the first leg. Returns what is left of the seconds until `end`."""
        leg = self._tracker.legs[0]
        angle = turn(self.yaw, leg.heading)
        if abs(angle) > SHARP_BEND or not self.speed:
            self.speed = 0.0
            needed = abs(angle) / self.agv.turn_rate
            if needed > seconds:
                self.yaw = turn(0.0, self.yaw + math.copysign(seconds * self.agv.turn_rate, angle))
                return 0.0
            seconds -= needed
        self.yaw = leg.heading
        if self._options.keep_stamps and leg.depart > end - seconds:
            self.speed, seconds = 0.0, end - leg.depart
            if seconds <= TINY:
                return 0.0
        self._under_way, self._left = True, leg.length
        self._cruise = leg.limit * (1 - self._options.slowdown * self._random.random())
        return seconds

    def _drive(self, seconds: float) -> float:
        """Drive one stretch of steady acceleration, or part of it. Returns the seconds left."""
        leg = self._tracker.legs[0]
        if self.agv.accel == math.inf:
            self.speed = target = self._cruise
            distance = self._left
        else:
            target, distance = self._stretch(min(leg.exit_speed, self._cruise))
        duration = 2 * distance / (self.speed + target)
        if duration > seconds:
            target = self.speed + (target - self.speed) * seconds / duration
            distance, duration = (self.speed + target) / 2 * seconds, seconds
        if distance > self.metres_left:
            target, distance, duration = 0.0, self.metres_left, seconds
        self.speed = target
        self.metres_left -= distance
        self._left -= distance
        if self._left <= TINY:
            self._arrive()
        else:
            self.x, self.y = leg.point_at(leg.length - self._left)
        return seconds - duration

    def _stretch(self, exit_speed: float) -> tuple[float, float]:
        """The speed at the end of this phase (accelerate, cruise or brake), and its length."""
        speed, left, twice_accel = self.speed, self._left, 2 * self.agv.accel
        braking = (speed * speed - exit_speed * exit_speed) / twice_accel
        if braking >= left - TINY:
            # If this leg was drawn to be slow, the AGV slows down as far as its brakes allow.
            slowest = math.sqrt(max(speed * speed - twice_accel * left, 0.0))
            return max(exit_speed, min(slowest, self._tracker.legs[0].exit_speed)), left
        if speed == self._cruise:
            return speed, left - max(braking, 0.0)
        peak = math.sqrt((twice_accel * left + speed * speed + exit_speed * exit_speed) / 2)
        target = min(self._cruise, peak, math.sqrt(speed * speed + twice_accel * left))
        return target, abs(target * target - speed * speed) / twice_accel

    def _arrive(self) -> None:
        leg = self._tracker.legs[0]
        self._tracker.finish()
        self.x, self.y = leg.end
        self.speed = min(self.speed, leg.exit_speed)
        self._under_way = False


def _passing_speed(leg: DriveLeg, following: DriveLeg, agv: Agv) -> float:
    angle = abs(turn(leg.heading, following.heading))
    if angle > SHARP_BEND or following.depart != NO_HOLD:
        return 0.0
    can_brake = math.sqrt(following.exit_speed**2 + 2 * agv.accel * following.length)
    can_turn = agv.turn_rate * min(leg.length, following.length) / angle if angle else math.inf
    return min(leg.limit, following.limit, can_brake, can_turn)
