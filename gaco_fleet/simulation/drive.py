"""The motion of an ideal AGV: it knows where it is, and drives exactly along its path."""

import math
from random import Random

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.moves import (
    NO_HOLD,
    SAME_POINT,
    Mark,
    Move,
    drop_missed_holds,
    moves_through,
    remainder,
    set_exit_speeds,
    turn,
)
from gaco_fleet.robot.site import Site
from gaco_fleet.simulation.options import SimOptions

STALL_SECONDS = (1.0, 10.0)
TINY = 1e-9


class IdealDrive:
    def __init__(
        self, agv: Agv, pose: tuple[float, float, float], site: Site, options: SimOptions
    ) -> None:
        self.agv = agv
        self.x, self.y, self.yaw = pose
        self.speed = 0.0
        self.stalled_until = -math.inf
        self._site, self._options = site, options
        self._random = Random(f"{options.seed} {agv.name}")
        self._moves: list[Move] = []
        self._under_way = False  # on the first move, rather than turning or holding before it
        self._left = 0.0  # metres of the first move
        self._cruise = 0.0
        self._stall_in = self._draw_stall()

    @property
    def has_path(self) -> bool:
        return bool(self._moves)

    @property
    def points_ahead(self) -> list[Point]:
        return [move.end for move in self._moves]

    @property
    def believed_pose(self) -> tuple[float, float, float]:
        return self.x, self.y, self.yaw

    def place(self, x: float, y: float) -> None:
        self.x, self.y = x, y

    def forget_path(self) -> None:
        self._moves, self._under_way, self.speed = [], False, 0.0

    def follow(self, path: Path, now: float) -> None:
        """Take a new path in place of the last, and carry on from wherever on it the AGV is."""
        if not path:
            return
        position, old = (self.x, self.y), self._moves
        ahead = remainder(self._marks(path), position, old)
        if self._under_way and math.dist(ahead[0][0], old[0].end) <= SAME_POINT:
            self._moves = moves_through([(old[0].start, NO_HOLD), *ahead], self.agv, self._site)
        else:
            self._moves = moves_through([(position, NO_HOLD), *ahead], self.agv, self._site)
            self._under_way = False
            self._left = self._moves[0].length if self._moves else 0.0
            if self._moves and self.speed and self.agv.accel < math.inf:
                self._moves[0].depart = NO_HOLD
        drop_missed_holds(self._moves, self.agv, self._left, self.speed, now)
        set_exit_speeds(self._moves, self.agv)

    def advance(self, start: float, end: float) -> None:
        """Live through the time from `start` to `end`."""
        if not self._moves:
            return
        self._stall_in -= end - start
        if self._stall_in < 0:
            self.stall(start + self._random.uniform(*STALL_SECONDS))
            self._stall_in = self._draw_stall()
        seconds = end - (self.stalled_until if self.stalled_until > start else start)
        while seconds > TINY and self._moves:
            seconds = self._drive(seconds) if self._under_way else self._set_off(seconds, end)

    def stall(self, until: float) -> None:
        """Stop dead, wherever the AGV is."""
        self.stalled_until = max(self.stalled_until, until)
        self.speed = 0.0

    def _draw_stall(self) -> float:
        per_minute = self._options.stalls
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf

    def _marks(self, path: Path) -> list[Mark]:
        keep = self._options.keep_stamps
        return [
            ((point.x, point.y), point.depart if keep and point.depart > point.arrive else NO_HOLD)
            for point in path
        ]

    def _set_off(self, seconds: float, end: float) -> float:
        """Turn and hold before the first move. Returns what is left of the seconds until `end`."""
        move = self._moves[0]
        angle = turn(self.yaw, move.heading)
        if abs(angle) > SHARP_BEND or not self.speed:
            self.speed = 0.0
            needed = abs(angle) / self.agv.turn_rate
            if needed > seconds:
                self.yaw = turn(0.0, self.yaw + math.copysign(seconds * self.agv.turn_rate, angle))
                return 0.0
            seconds -= needed
        self.yaw = move.heading
        if move.depart > end - seconds:
            self.speed, seconds = 0.0, end - move.depart
            if seconds <= TINY:
                return 0.0
        self._under_way, self._left = True, move.length
        self._cruise = move.limit * (1 - self._options.slowdown * self._random.random())
        return seconds

    def _drive(self, seconds: float) -> float:
        """Drive one stretch of steady acceleration, or part of it. Returns the seconds left."""
        move = self._moves[0]
        if self.agv.accel == math.inf:
            self.speed = target = self._cruise
            distance = self._left
        else:
            target, distance = self._stretch(min(move.exit_speed, self._cruise))
        duration = 2 * distance / (self.speed + target)
        if duration > seconds:
            target = self.speed + (target - self.speed) * seconds / duration
            distance, duration = (self.speed + target) / 2 * seconds, seconds
        self.speed = target
        self._left -= distance
        if self._left <= TINY:
            self._arrive()
        else:
            (start_x, start_y), (end_x, end_y) = move.start, move.end
            share = self._left / move.length
            self.x, self.y = end_x + (start_x - end_x) * share, end_y + (start_y - end_y) * share
        return seconds - duration

    def _stretch(self, exit_speed: float) -> tuple[float, float]:
        """The speed at the end of this side of the speed trapezoid, and the distance to there."""
        speed, left, twice_accel = self.speed, self._left, 2 * self.agv.accel
        braking = (speed * speed - exit_speed * exit_speed) / twice_accel
        if braking >= left - TINY:
            # On a move that turns out slow, the AGV gets as near its pace as the brakes allow.
            slowest = math.sqrt(max(speed * speed - twice_accel * left, 0.0))
            return max(exit_speed, min(slowest, self._moves[0].exit_speed)), left
        if speed == self._cruise:
            return speed, left - max(braking, 0.0)
        peak = math.sqrt((twice_accel * left + speed * speed + exit_speed * exit_speed) / 2)
        target = min(self._cruise, peak, math.sqrt(speed * speed + twice_accel * left))
        return target, abs(target * target - speed * speed) / twice_accel

    def _arrive(self) -> None:
        move = self._moves.pop(0)
        self.x, self.y = move.end
        self.speed = min(self.speed, move.exit_speed)
        self._under_way = False
