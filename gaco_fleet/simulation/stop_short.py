"""An AGV that comes to rest before the end of its path."""

import math
from dataclasses import replace
from random import Random

from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import SAME_POINT


class StopShort:
    """Moves the last waypoint of each path back along the last leg, before the AGV gets it."""

    def __init__(self, most: float, random: Random) -> None:
        self._most, self._random = most, random
        self._points: list[Point] = []  # of the last path, as it was sent
        self._stop: Point = (0.0, 0.0)  # where the AGV stops for that path

    def shorten(self, path: Path, position: Point) -> Path:
        if not path:
            return path
        points, before = [(point.x, point.y) for point in path], self._points
        self._points = points
        if len(path) > 1 and points[-2] == points[-1] and path[-2].yaw != path[-1].yaw:
            self._stop = points[-1]  # it turns there, so it must get there
        elif points[-1:] != before[-1:] or _is_new_try(points, before, position):
            self._stop = self._draw_stop(points, position)
        return (*path[:-1], replace(path[-1], x=self._stop[0], y=self._stop[1]))

    def _draw_stop(self, points: list[Point], position: Point) -> Point:
        """A point of the last leg that is nearer to the end than the AGV is now."""
        end = points[-1]
        start = points[-2] if len(points) > 1 else position
        length = math.dist(start, end)
        if length <= SAME_POINT:
            return end
        share = self._random.uniform(0, min(self._most, length, math.dist(position, end))) / length
        return end[0] + (start[0] - end[0]) * share, end[1] + (start[1] - end[1]) * share


def _is_new_try(points: list[Point], before: list[Point], position: Point) -> bool:
    """True for a path that leads to the same end again, from where the AGV was seen to stand."""
    if len(points) < 2:
        return False
    return points[0] not in before or math.dist(points[0], position) <= SAME_POINT
