"""A path as the straight legs that an AGV drives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.speed_limits import SpeedLimits

SAME_POINT = 1e-6  # metres
NO_HOLD = -math.inf

Pose = tuple[float, float, float]  # x, y and yaw


@dataclass(slots=True)
class DriveLeg:
    start: Point
    end: Point
    length: float
    heading: float
    limit: float  # the top speed on it
    depart: float  # the time until which the AGV holds at `start`
    exit_speed: float = 0.0  # the most speed at `end`; the simulated drive fills this in
    path_limit: float = math.inf  # the speed limit that came with the path; `limit` includes it

    def slow_to(self, path_limit: float) -> None:
        self.limit, self.path_limit = min(self.limit, path_limit), path_limit

    def point_at(self, along: float) -> Point:
        """The point of the leg that is so many metres from its start, or else the nearer end."""
        share = min(max(along / self.length, 0.0), 1.0)
        (start_x, start_y), (end_x, end_y) = self.start, self.end
        return start_x + (end_x - start_x) * share, start_y + (end_y - start_y) * share


def hold_at(point: Waypoint) -> float:
    """The time until which the AGV holds at a waypoint."""
    return point.depart if point.depart > point.arrive else NO_HOLD


def legs_of(path: Path, speed: float, limits: SpeedLimits) -> list[DriveLeg]:
    legs = legs_through([((p.x, p.y), hold_at(p)) for p in path], speed, limits)
    if any(point.speed_limit for point in path):
        ends = (b for a, b in pairwise(path) if math.dist((a.x, a.y), (b.x, b.y)) > SAME_POINT)
        for leg, end in zip(legs, ends, strict=False):
            leg.slow_to(end.speed_limit or math.inf)
    return legs


def legs_through(
    points: Iterable[tuple[Point, float]], speed: float, limits: SpeedLimits
) -> list[DriveLeg]:
    """Each point comes with the end of its hold. A repeated point makes no leg."""
    legs, start, depart = [], None, NO_HOLD
    for end, hold in points:
        if start is not None:
            length = math.dist(start, end)
            if length <= SAME_POINT:
                depart = max(depart, hold)
                continue
            heading = math.atan2(end[1] - start[1], end[0] - start[0])
            limit = min(speed, limits.between(start, end))
            legs.append(DriveLeg(start, end, length, heading, limit, depart))
        start, depart = end, hold
    return legs


def yaw_at(point: Point, roadmap: Roadmap) -> float | None:
    """The `yaw` of the node at this point, if there is such a node and it has one."""
    node = roadmap.nearest(*point)
    return node.yaw if math.dist(point, (node.x, node.y)) <= SAME_POINT else None
