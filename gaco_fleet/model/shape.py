"""An AGV's body as the planner and traffic see it, and the floor that it sweeps."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.roadmap import Point

Segment = tuple[Point, Point]
Pose = tuple[float, float, float | None]  # with no heading, it may have any


class Shape(NamedTuple):
    """All points within `radius` of the convex hull of `corners`, which begin with the origin."""

    corners: tuple[complex, ...] = (0j,)
    radius: float = 0.0

    @classmethod
    def of(cls, agv: Agv, loaded: bool) -> "Shape":
        """A loaded AGV keeps the space that it needs when it is empty."""
        bodies = agv, agv.when(loaded)
        if not agv.footprint:
            return cls(radius=max(body.radius for body in bodies))
        corners = (complex(*corner) for body in bodies for corner in body.footprint or ())
        return cls(tuple(dict.fromkeys((0j, *corners))))

    @property
    def swing(self) -> float:
        """How far its outline moves, at most, for each radian of a turn."""
        return max(map(abs, self.corners))

    @property
    def reach(self) -> float:
        return self.swing + self.radius

    def shift(self, start: Pose, end: Pose) -> float:
        """How far its outline moves, at most, from one pose to another."""
        angle = 0.0 if start[2] is None or end[2] is None else turn(start[2], end[2])
        return math.dist(start[:2], end[:2]) + self.swing * abs(angle)


class Swept(NamedTuple):
    """What a shape covers as it goes straight from each pose to the next, turning the short way."""

    shape: Shape
    poses: Sequence[Pose]

    @property
    def segments(self) -> list[Segment]:
        """Where its origin goes."""
        return segments_through([pose[:2] for pose in self.poses])


def segments_through(points: Sequence[Point]) -> list[Segment]:
    return list(pairwise(points)) or [(points[0], points[0])]
