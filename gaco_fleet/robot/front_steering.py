"""How the follower drives an AGV with a front: by the headings in its path, also in reverse."""

import math
from dataclasses import replace

from gaco_fleet.common.progress import project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import BEND_ZONE, turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.estimate import PoseEstimate
from gaco_fleet.robot.front_legs import FrontLeg, angle_left, first_run, first_turns, on_axis
from gaco_fleet.robot.front_tracker import FrontTracker
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.steering import DriveOptions, Run, Steering, Tuning, Velocity

# A small turn moves the corners of a long AGV far. These are metres at its furthest corner.
ALIGNED = 0.01
STEEPEST = 0.06  # by which it swings out to steer back to its lane
MISALIGNED = 0.3


class FrontSteering(Steering):
    def __init__(
        self, agv: Agv, roadmap: Roadmap, options: DriveOptions, pose: PoseEstimate
    ) -> None:
        super().__init__(agv, options, pose, _tuning(agv))
        self._tracker = FrontTracker(SpeedLimits(roadmap), options.max_offset)
        self._previous: FrontLeg | None = None  # the move from which it rolled into this one
        self._final_yaw: float | None = None

    @property
    def has_path(self) -> bool:
        return bool(self._tracker.legs)

    def take_up(self, path: Path) -> None:
        """If a turn is taken back before it is done, the AGV turns to the path's last heading."""
        was_busy = self.has_path
        self._tracker.replace(path, self._pose.value)
        if not path:
            self._final_yaw = None
        elif was_busy or self.has_path:
            self._final_yaw = path[-1].yaw

    def _wanted(self) -> Velocity:
        tracker = self._tracker
        if not tracker.explains(self._pose.value):
            tracker.search(self._pose.value)
            self._previous = None
            if not tracker.explains(self._pose.value):
                return self._stand("is off its path")
        while tracker.legs:
            velocity = self._move() if tracker.legs[0].length else self._turn()
            if velocity is not None:
                return velocity
        return self._face_last_heading()

    def _move(self) -> Velocity | None:
        """None once the first leg is finished."""
        legs = self._tracker.legs
        reverse, run = legs[0].reverse, first_run(legs, self._now)
        speed = self.agv.reverse_speed if reverse else self.agv.speed
        if not speed:
            return self._stand("has a path that leads backwards, and no reverse_speed")
        ahead = [replace(on_axis(legs[n]), limit=min(legs[n].limit, speed)) for n in run]
        along, aside = project(ahead[0], self._pose.x, self._pose.y)
        rolls_on = len(ahead) > 1
        if along < ahead[0].length - (0.0 if rolls_on else self._near_end()):
            facing = self._pose.yaw + math.pi * reverse
            forward, turn_rate = self._drive(Run(self._previous, ahead, along, aside, facing))
            return Velocity(-forward if reverse else forward, turn_rate)
        self._tracker.finish(run[1] if rolls_on else 1)
        self._previous = ahead[0] if rolls_on else None
        self.rolling &= rolls_on
        return None

    def _turn(self) -> Velocity | None:
        """None once the first leg is finished. Turns in one direction are made as one."""
        legs, yaw = self._tracker.legs, self._pose.yaw
        self.rolling, self._previous = False, None
        if legs[0].depart > self._now:
            return Velocity()
        turns = first_turns(legs, self._now)
        angle = angle_left(turns, yaw)
        passed = len(turns) > 1 and turn(yaw, legs[0].end_yaw) * legs[0].angle <= 0
        if passed or (abs(angle) <= self._tuning.aligned and self._is_settled()):
            self._tracker.finish()
            return None
        return self._turn_by(angle)

    def _face_last_heading(self) -> Velocity:
        self.rolling, self._previous = False, None
        if self._final_yaw is not None:
            angle = turn(self._pose.yaw, self._final_yaw)
            if abs(angle) > self._tuning.aligned or not self._is_settled():
                return self._turn_by(angle)
            self._final_yaw = None
        return Velocity()


def _tuning(agv: Agv) -> Tuning:
    disc, reach = Tuning(), max(agv.radius, agv.when(loaded=True).radius)
    return Tuning(
        aligned=min(disc.aligned, ALIGNED / reach),
        misaligned=min(disc.misaligned, MISALIGNED / reach),
        steepest=min(disc.steepest, STEEPEST / reach),
        closing=max(disc.closing, reach),
        rounding=BEND_ZONE / 2,
        caution=math.e,  # with less, a loop with a delay overshoots
    )
