"""An AGV that a person moves by hand."""

import numpy as np

from gaco_fleet.common.geometry import point_to_segment
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.tracker import MAX_OFFSET


class Push:
    """Moves in a straight line at a steady speed, and then decides which path may be driven."""

    def __init__(self, start: Point, end: Point, now: float, seconds: float) -> None:
        self.moving = True
        self.latest_path: Path = ()  # it may have come while the AGV could not drive
        self._start, self._end, self._ends_at, self._seconds = start, end, now + seconds, seconds

    def advance(self, now: float) -> Point:
        """Returns where the AGV is now."""
        self.moving = now < self._ends_at
        left = (self._ends_at - now) / self._seconds if self.moving else 0.0
        (start_x, start_y), (end_x, end_y) = self._start, self._end
        return end_x + (start_x - end_x) * left, end_y + (start_y - end_y) * left

    def lets_through(self, path: Path, position: Point) -> bool:
        """Like the follower, the AGV does not cross the floor to a path that is far from it."""
        self.latest_path = path
        if self.moving or len(path) < 2:
            return False
        points = np.array([(point.x, point.y) for point in path])
        offset = point_to_segment(np.array(position), points[:-1], points[1:]).min()
        return bool(offset <= MAX_OFFSET)
