"""A path as the straight legs that an AGV drives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.speed_limits import SpeedLimits

SAME_POINT = 1e-6  # metres
NO_HOLD = -math.inf


@dataclass(slots=True)
class DriveLeg:
    start: Point
    end: Point
    length: float
    heading: float
    limit: float  # the top speed on it
    depart: float  # the time until which the AGV holds at `start`
    exit_speed: float = 0.0  # the most speed at `end`; the simulated drive fills this in

    def point_at(self, along: float) -> Point:
        """The point of the leg that is so many metres from its start, or else the nearer end."""
        share = min(max(along / self.length, 0.0), 1.0)
        (start_x, start_y), (end_x, end_y) = self.start, self.end
        return start_x + (end_x - start_x) * share, start_y + (end_y - start_y) * share


def points_and_holds(path: Path) -> list[tuple[Point, float]]:
    """Each waypoint's position, and the time until which the AGV holds there."""
    return [((p.x, p.y), p.depart if p.depart > p.arrive else NO_HOLD) for p in path]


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


def turn(heading: float, towards: float) -> float:
    """The shortest turn from one heading to another, anticlockwise."""
    return math.remainder(towards - heading, math.tau)


def yaw_at(point: Point, roadmap: Roadmap) -> float | None:
    """The `yaw` of the node at this point, if there is such a node and it has one."""
    node = roadmap.nearest(*point)
    return node.yaw if math.dist(point, (node.x, node.y)) <= SAME_POINT else None
