"""What all ideal drives share: they know where they are, speed up, brake, hold and stall."""

import math
from abc import ABC, abstractmethod
from random import Random
from typing import Generic, TypeVar

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, DriveLeg, Pose
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.simulation.options import SimOptions

STALL_SECONDS = (1.0, 10.0)
TINY = 1e-9

LegT = TypeVar("LegT", bound=DriveLeg)


class Drive(ABC, Generic[LegT]):
    def __init__(self, agv: Agv, pose: Pose, limits: SpeedLimits, options: SimOptions) -> None:
        self.agv = agv
        self.x, self.y, self.yaw = pose
        self.speed = 0.0
        self.stalled_until = -math.inf
        self.metres_left = math.inf  # after which it stops dead, for lack of charge
        self._limits, self._options = limits, options
        self._random = Random(f"{options.seed} {agv.name}")
        self._legs: list[LegT] = []
        self._under_way = False  # False while it turns or holds before the first leg
        self._left = 0.0  # metres of the first leg
        self._cruise = 0.0
        self._pace = 1.0  # the share of the first leg's limit at which it cruises
        self._stall_in = self._draw_stall()

    @property
    def has_path(self) -> bool:
        return bool(self._legs)

    @property
    def points_ahead(self) -> list[Point]:
        return [leg.end for leg in self._legs]

    @property
    def believed_pose(self) -> Pose:
        return self.x, self.y, self.yaw

    def place(self, x: float, y: float) -> None:
        self.x, self.y = x, y

    @abstractmethod
    def forget_path(self) -> None: ...

    @abstractmethod
    def follow(self, path: Path, now: float) -> None:
        """Take a new path in place of the last, and carry on from wherever on it the AGV is."""

    def advance(self, start: float, end: float) -> None:
        """Simulate the time from `start` to `end`."""
        if not self._legs:
            return
        self._stall_in -= end - start
        if self._stall_in < 0:
            self.stall(start + self._random.uniform(*STALL_SECONDS))
            self._stall_in = self._draw_stall()
        seconds = end - (self.stalled_until if self.stalled_until > start else start)
        while seconds > TINY and self._legs:
            seconds = self._drive(seconds) if self._under_way else self._set_off(seconds, end)

    def stall(self, until: float) -> None:
        """Stop dead, wherever the AGV is."""
        self.stalled_until = max(self.stalled_until, until)
        self.speed = 0.0

    def _draw_stall(self) -> float:
        per_minute = self._options.stalls
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf

    def _drop_holds(self, legs: list[LegT], distance: float, now: float) -> None:
        """Forget the holds that it will not keep. `distance` is what is left of the first leg."""
        agv = self.agv
        for leg in legs[1:]:
            cannot_brake = self.speed * self.speed > 2 * agv.accel * (distance + SAME_POINT)
            is_over = leg.depart <= now + distance / agv.speed
            if is_over or cannot_brake or not self._options.keep_stamps:
                leg.depart = NO_HOLD
            distance += leg.length

    @abstractmethod
    def _set_off(self, seconds: float, end: float) -> float:
        """Turn and hold before the first leg. Returns what is left of the seconds until `end`."""

    def _hold(self, leg: LegT, seconds: float, end: float) -> float:
        if self._options.keep_stamps and leg.depart > end - seconds:
            self.speed, seconds = 0.0, end - leg.depart
        return seconds

    def _draw_pace(self) -> None:
        self._pace = 1 - self._options.slowdown * self._random.random()

    def _begin(self, leg: LegT) -> None:
        self._under_way, self._left, self._cruise = True, leg.length, leg.limit * self._pace

    def _drive(self, seconds: float) -> float:
        """Drive one stretch of steady acceleration, or part of it. Returns the seconds left."""
        leg = self._legs[0]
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
            return max(exit_speed, min(slowest, self._legs[0].exit_speed)), left
        if speed == self._cruise:
            return speed, left - max(braking, 0.0)
        peak = math.sqrt((twice_accel * left + speed * speed + exit_speed * exit_speed) / 2)
        target = min(self._cruise, peak, math.sqrt(speed * speed + twice_accel * left))
        return target, abs(target * target - speed * speed) / twice_accel

    def _arrive(self) -> None:
        leg = self._legs[0]
        self._finish_leg()
        self.x, self.y = leg.end
        self.speed = min(self.speed, leg.exit_speed)
        self._under_way = False

    @abstractmethod
    def _finish_leg(self) -> None: ...


def braking_speed(leg: DriveLeg, agv: Agv) -> float:
    """The top speed at a leg's start, from which the AGV can slow down for its end."""
    return min(leg.limit, math.sqrt(leg.exit_speed**2 + 2 * agv.accel * leg.length))
