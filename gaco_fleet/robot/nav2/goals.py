"""A cleared path as a goal for Nav2's FollowPath action."""

import math
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.moves import SAME_POINT

SPACING = 0.05  # metres; Nav2's controllers steer by the poses, not by the lines between them


class Goal(NamedTuple):
    number: int
    poses: list[tuple[float, float, float]]  # x, y and yaw


def drivable(path: Path, now: float) -> list[Point]:
    """The points up to the first hold that is not over. A goal cannot say "wait"."""
    points = []
    for point in path:
        points.append((point.x, point.y))
        if point.depart > max(point.arrive, now):
            break
    return points


def poses_along(points: list[Point], roadmap: Roadmap) -> list[tuple[float, float, float]]:
    """Each faces along its line. The last takes its node's yaw, if that has one."""
    poses, yaw = [], 0.0
    for (x, y), end in pairwise(points):
        east, north = end[0] - x, end[1] - y
        steps, yaw = math.ceil(math.hypot(east, north) / SPACING), math.atan2(north, east)
        poses += [(x + east * n / steps, y + north * n / steps, yaw) for n in range(steps)]
    node = roadmap.nearest(*points[-1])
    if node.yaw is not None and math.dist(points[-1], (node.x, node.y)) <= SAME_POINT:
        yaw = node.yaw
    return [*poses, (*points[-1], yaw)]
