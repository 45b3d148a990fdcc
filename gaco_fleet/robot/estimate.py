"""Where an AGV is now: its recent poses, carried forward by the speeds that it was given."""

import math
from collections import deque
from statistics import median

from gaco_fleet.model.motion import turn
from gaco_fleet.robot.legs import Pose

SMOOTHING = 0.2  # seconds over which poses are averaged
JUMP = 0.1  # metres or radians; a pose that is further from the estimate replaces it
NOISE_POSES = 50  # from which the noise is measured
MEDIAN_TO_DEVIATION = 1.48  # for a normal distribution


class PoseEstimate:
    def __init__(self) -> None:
        self.x = self.y = self.yaw = 0.0
        self.seen_at = -math.inf
        self._misses = deque([0.0], maxlen=NOISE_POSES)

    @property
    def value(self) -> Pose:
        return self.x, self.y, self.yaw

    @property
    def noise(self) -> float:
        """How far poses scatter, in metres. The median ignores a single shift of the pose."""
        return MEDIAN_TO_DEVIATION * median(self._misses)

    def advance(self, speed: float, turn_rate: float, seconds: float) -> None:
        heading = self.yaw + turn_rate * seconds / 2
        self.x += speed * seconds * math.cos(heading)
        self.y += speed * seconds * math.sin(heading)
        self.yaw += turn_rate * seconds

    def correct(self, x: float, y: float, yaw: float, now: float) -> None:
        east, north, angle = x - self.x, y - self.y, turn(self.yaw, yaw)
        share = 1.0
        if self.seen_at > -math.inf and max(math.hypot(east, north), abs(angle)) <= JUMP:
            share -= math.exp((self.seen_at - now) / SMOOTHING)
            # Only the sideways part is noise. Along the heading, a late pose also misses.
            self._misses.append(abs(north * math.cos(self.yaw) - east * math.sin(self.yaw)))
        self.x, self.y = self.x + share * east, self.y + share * north
        self.yaw, self.seen_at = self.yaw + share * angle, now
