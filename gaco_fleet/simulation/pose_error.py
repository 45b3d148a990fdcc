"""An AGV that does not know exactly where it is."""

import cmath
import math
from random import Random
from typing import Any

from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import Pose
from gaco_fleet.simulation.drive import Drive

DRIFT_SECONDS = (10.0, 30.0)  # in which the error moves from one random value to the next
SLIP = 0.02  # the most metres that the error of an AGV with a front drifts, for each metre driven


class PoseError:
    """Wraps an ideal drive. `x` and `y` are the truth, and the AGV believes that plus an error.

    While the AGV drives, it keeps its believed position on the ideal drive's. While it stands,
    its true position is fixed and the believed one drifts.
    """

    def __init__(self, drive: Drive[Any], most: float, random: Random) -> None:
        self.x, self.y = drive.x, drive.y
        self._drive, self._most, self._random = drive, most, random
        self._error = self._target = self._draw()
        self._seconds_to_target = 0.0

    @property
    def believed_pose(self) -> Pose:
        return self.x + self._error.real, self.y + self._error.imag, self._drive.yaw

    def place(self, x: float, y: float) -> None:
        self.x, self.y = x, y
        self._drive.place(*self.believed_pose[:2])

    def prepare_for(self, path: Path) -> None:
        """If a path starts where the standing AGV believes it is, the ideal drive starts there."""
        drive = self._drive
        if len(path) > 1 and not drive.has_path:
            start = path[0].x, path[0].y
            near = min(self._most, math.dist(start, (drive.x, drive.y)))
            if math.dist(start, self.believed_pose[:2]) <= near:
                drive.place(*start)

    def advance(self, start: float, end: float) -> None:
        self._drift(end - start)
        drive = self._drive
        if not drive.has_path:
            return
        if drive.stalled_until > start:
            start = min(drive.stalled_until, end)
        # It first steers out its error. That takes time, so it never exceeds its top speed.
        correction = complex(drive.x - self.x, drive.y - self.y) - self._error
        seconds = abs(correction) / drive.agv.speed
        if seconds < end - start:
            drive.advance(start + seconds, end)
            self.x, self.y = drive.x - self._error.real, drive.y - self._error.imag
        elif seconds:
            correction *= (end - start) / seconds
            self.x, self.y = self.x + correction.real, self.y + correction.imag

    def _drift(self, seconds: float) -> None:
        if self._seconds_to_target <= 0:
            self._target = self._draw()
            self._seconds_to_target = self._random.uniform(*DRIFT_SECONDS)
        self._error += (self._target - self._error) * min(seconds / self._seconds_to_target, 1.0)
        self._seconds_to_target -= seconds

    def _draw(self) -> complex:
        """A point of the disc of possible errors, each as likely as another."""
        size = self._most * math.sqrt(self._random.random())
        return cmath.rect(size, self._random.uniform(0, math.tau))


class FrontPoseError(PoseError):
    """An AGV with a front cannot step sideways. It steers out its error while it drives on."""

    def prepare_for(self, path: Path) -> None:
        if not self._drive.has_path:
            self._drive.place(*self.believed_pose[:2])

    def advance(self, start: float, end: float) -> None:
        drive = self._drive
        if not drive.has_path:
            self._drift(end - start)
            return
        before = drive.x, drive.y
        drive.advance(start, end)
        if metres := math.dist(before, (drive.x, drive.y)):
            fastest = 2 * self._most / DRIFT_SECONDS[0]
            self._drift(min(end - start, SLIP * metres / fastest))
            self.x, self.y = drive.x - self._error.real, drive.y - self._error.imag
