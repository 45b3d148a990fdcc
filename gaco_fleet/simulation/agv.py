"""A simulated AGV: an ideal drive, with a battery and with errors around it."""

import math
from random import Random
from typing import Any

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import Pose
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.simulation.battery import Chargers, SimBattery
from gaco_fleet.simulation.disc_drive import DiscDrive
from gaco_fleet.simulation.drive import Drive
from gaco_fleet.simulation.front_drive import FrontDrive
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.pose_error import FrontPoseError, PoseError
from gaco_fleet.simulation.push import Push
from gaco_fleet.simulation.stop_short import StopShort

__all__ = ["Pose", "SimAgv"]

ON_CHARGER = 0.1  # metres


class SimAgv:
    """Like a real AGV, it knows only the paths that it is sent. `x`, `y` and `yaw` are true."""

    def __init__(
        self,
        agv: Agv,
        pose: Pose,
        limits: SpeedLimits,
        chargers: Chargers,
        options: SimOptions,
    ) -> None:
        drive, error = (FrontDrive, FrontPoseError) if agv.has_front else (DiscDrive, PoseError)
        self.agv = agv
        self.drive: Drive[Any] = drive(agv, pose, limits, options)
        self.silent_until = -math.inf
        # An AGV that is as near to a charger as it can get is docked.
        reach = ON_CHARGER + options.pose_error + options.stop_short
        self._battery = SimBattery(agv, chargers, reach)
        self._push: Push | None = None
        self._stop_short: StopShort | None = None
        self._body: Drive[Any] | PoseError = self.drive
        # Each error has its own random numbers, so that one option does not change another's.
        seed = f"{options.seed} {agv.name}"
        if options.stop_short:
            self._stop_short = StopShort(options.stop_short, Random(f"{seed} stop short"))
        if options.pose_error:
            self._body = error(self.drive, options.pose_error, Random(f"{seed} pose error"))

    @property
    def shape(self) -> Agv:
        """The AGV with the outline and the limits that it has now, loaded or not."""
        return self.drive.agv

    @property
    def x(self) -> float:
        return self._body.x

    @property
    def y(self) -> float:
        return self._body.y

    @property
    def yaw(self) -> float:
        return self.drive.yaw

    @property
    def believed_pose(self) -> Pose:
        """The pose that it reports."""
        return self._body.believed_pose

    @property
    def has_path(self) -> bool:
        return self.drive.has_path

    @property
    def path_ahead(self) -> tuple[Point, ...]:
        """Where it is, and the waypoints that it has still to reach."""
        return ((self.x, self.y), *self.drive.points_ahead)

    @property
    def battery(self) -> float | None:
        """The charge that it reports, from 0 to 1."""
        return self._battery.level

    @battery.setter
    def battery(self, level: float) -> None:
        self._battery.level = level

    @property
    def is_flat(self) -> bool:
        return self._battery.metres_left <= 0

    @property
    def charging(self) -> bool:
        return not self.has_path and self._battery.would_charge((self.x, self.y))

    def at_rest(self, now: float) -> bool:
        pushed = self._push and self._push.moving
        drives = self.has_path and not self.is_flat
        return not (drives or pushed or self.charging or self.silent_until > now)

    def load(self, loaded: bool) -> bool:
        """Take up a load, or put it down. Returns True if that changes the AGV."""
        before, self.drive.agv = self.drive.agv, self.agv.when(loaded)
        return self.drive.agv != before

    def place(self, x: float, y: float) -> None:
        """Change its true position, and nothing else."""
        self._body.place(x, y)

    def move_by_hand(self, to: Point, now: float, seconds: float) -> None:
        self.drive.forget_path()
        self._push = Push((self.x, self.y), to, now, seconds)
        self.place(*self._push.advance(now))

    def follow(self, path: Path, now: float) -> None:
        """Take a new path in place of the last."""
        if self._push and not self._push.lets_through(path, self.believed_pose[:2]):
            return
        self._push = None
        if isinstance(self._body, PoseError):
            self._body.prepare_for(path)
        if self._stop_short:
            path = self._stop_short.shorten(path, (self.drive.x, self.drive.y))
        self.drive.follow(path, now)

    def advance(self, start: float, end: float) -> None:
        """Simulate the time from `start` to `end`."""
        if self._battery.level is None:
            self._body.advance(start, end)
        else:
            self._advance_on_battery(start, end)
        if self._push and self._push.moving:
            self.place(*self._push.advance(end))
            self.follow(self._push.latest_path, end)

    def _advance_on_battery(self, start: float, end: float) -> None:
        if self.charging:
            self._battery.charge(end - start)
        metres = self.drive.metres_left = self._battery.metres_left
        if metres <= 0:
            self.drive.stall(end)
        self._body.advance(start, end)
        if self.drive.metres_left < metres:
            self._battery.drain_to(self.drive.metres_left)
