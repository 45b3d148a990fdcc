"""Where an AGV is now: its last poses, carried forward by what it was told to do."""

import math

from gaco_fleet.robot.moves import turn

SMOOTHING = 0.2  # seconds over which poses are averaged
SURPRISE = 0.1  # metres or radians, beyond which a pose is taken as it is


class Estimate:
    def __init__(self) -> None:
        self.x = self.y = self.yaw = 0.0
        self.seen_at = -math.inf

    def advance(self, speed: float, turn_rate: float, seconds: float) -> None:
        heading = self.yaw + turn_rate * seconds / 2
        self.x += speed * seconds * math.cos(heading)
        self.y += speed * seconds * math.sin(heading)
        self.yaw += turn_rate * seconds

    def correct(self, x: float, y: float, yaw: float, now: float) -> None:
        east, north, angle = x - self.x, y - self.y, turn(self.yaw, yaw)
        surprised = max(math.hypot(east, north), abs(angle)) > SURPRISE
        share = 1.0 if surprised else 1 - math.exp((self.seen_at - now) / SMOOTHING)
        self.x, self.y = self.x + share * east, self.y + share * north
        self.yaw, self.seen_at = self.yaw + share * angle, now
