"""A follower on a robot with limits, a delay and noisy poses."""

import math
from collections import deque
from itertools import pairwise
from random import Random

from shapely import LineString, Point
from sites import site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.robot.follower import DriveOptions, Follower

STEP = 0.05
AGV = Agv("a", speed=1.0, accel=0.5, turn_rate=1.0)


def path(*points):
    """A point is x and y, and perhaps the time until which to hold there."""
    return tuple(Waypoint(None, x, y, 0.0, max(hold, default=0.0)) for x, y, *hold in points)


class Rig:
    def __init__(self, roadmap=None, agv=AGV, pose=(0, 0, 0), noise=0.0, delay=2, seed=0):
        self.follower = Follower(agv, roadmap or site({"o": (0, 0)}), DriveOptions())
        self.x, self.y, self.yaw = pose
        self.now = self.speed = self.turn_rate = 0.0
        self.reports = True
        self.trace, self.commands = [], []
        self._agv, self._noise, self._random = agv, noise, Random(seed)
        self._sent = deque([(0.0, 0.0)] * delay)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds / STEP)):
            if until():
                return
            self._step()

    def drive(self, *points, seconds=60):
        self.follower.follow(path(*points))
        self.run(seconds)

    def worst_error(self, *points):
        line = LineString([point[:2] for point in points])
        return max(line.distance(Point(x, y)) for _, x, y in self.trace)

    def changes(self):
        """The largest accelerations that were commanded, linear and angular."""
        steps = [(abs(b[0] - a[0]), abs(b[1] - a[1])) for a, b in pairwise(self.commands)]
        return tuple(max(column) / STEP for column in zip(*steps, strict=True))

    def _step(self):
        self.now += STEP
        if self.reports and len(self.trace) % 2 == 0:
            noisy = (v + self._random.gauss(0, self._noise) for v in (self.x, self.y, self.yaw))
            self.follower.report_pose(*noisy, self.now)
        self.commands.append(self.follower.command(self.now))
        self._sent.append(self.commands[-1])
        speed, self.turn_rate = self._sent.popleft()
        most = self._agv.accel * STEP
        self.speed += min(max(speed - self.speed, -most), most)
        self.yaw += self.turn_rate * STEP
        self.x += self.speed * STEP * math.cos(self.yaw)
        self.y += self.speed * STEP * math.sin(self.yaw)
        self.trace.append((self.now, self.x, self.y))
