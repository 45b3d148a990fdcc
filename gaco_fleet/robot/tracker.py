"""An AGV's own progress along its path. The follower, Nav2's adapter and the simulator use it."""

import math
from collections.abc import Sequence

from gaco_fleet.common.progress import Position, Progress, find
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import DriveLeg, legs_of, legs_through
from gaco_fleet.robot.speed_limits import SpeedLimits

MAX_OFFSET = 0.3  # metres from its path within which an AGV is on it
AT_END = 0.1  # metres within which an AGV is still where it finished its path


class PathTracker(Progress[DriveLeg]):
    """Keeps the AGV's place while each new path replaces the last.

    A new path starts at the last waypoint that the manager saw the AGV reach. The AGV may be a
    little short of it, or several legs past it. A path may also cross itself or turn back, so
    we find the place by the waypoints that both paths share, and by position only if none do.
    """

    def __init__(self, speed: float, limits: SpeedLimits, tolerance: float = MAX_OFFSET) -> None:
        super().__init__()
        self.previous: DriveLeg | None = None  # the leg that the AGV drove last
        self._driven: list[DriveLeg] = []  # the legs of the latest path that are finished
        self._speed, self._limits, self._tolerance = speed, limits, tolerance

    def legs_through(self, points: list[tuple[Point, float]]) -> list[DriveLeg]:
        return legs_through(points, self._speed, self._limits)

    def replace(self, path: Path, position: Point) -> int:
        """Take a new path. Returns how many old legs are kept, to lead to that path's start."""
        old, done = [*self._driven, *self.legs], len(self._driven)
        if old and not self.legs and math.dist(position, old[-1].end) > AT_END:
            old = []
        new = legs_of(path, self._speed, self._limits)
        start = None
        if old and path:
            before = [*(leg.start for leg in old), old[-1].end]
            start = shared_start(before, [(path[0].x, path[0].y), *(leg.end for leg in new)], done)
        if start is None:
            self._driven, self.legs = [], new
            self.search(position)
            return 0
        if start > done:
            self._driven, self.legs = [], old[done:start] + new
            return start - done
        current = self.legs[0].end if self.legs else None
        self._driven, self.legs = new[: done - start], new[done - start :]
        if self.legs and self.legs[0].end != current:
            self.move_to(position)
        return 0

    def finish(self, count: int = 1, along: float = 0.0) -> None:
        """The AGV has driven so many legs, and is `along` metres into the next."""
        if finished := self.advance(Position(count, along, 0.0), -math.inf):
            self._driven += finished
            self.previous = finished[-1]

    def move_to(self, position: Point) -> None:
        """Go forward to the earliest leg that explains a position."""
        if self.legs:
            leg, along, _ = find(self.legs, *position, self._tolerance)
            self.finish(leg, along)

    def search(self, position: Point) -> None:
        """Like `move_to`, but from the path's start, for an AGV that may have been put back."""
        self.legs, self._driven, self.previous = [*self._driven, *self.legs], [], None
        self.move_to(position)


def shared_start(before: Sequence[object], after: Sequence[object], done: int) -> int | None:
    """The number of the old waypoint at which the new path starts, if it continues the old one.

    `done` old legs are driven. If the old path passes that start several times, we take the pass
    after which both paths agree to the end, and of those the one nearest to the AGV.
    """
    starts = [
        (before[start:] != after[: len(before) - start], abs(start - done), start)
        for start, point in enumerate(before)
        if point == after[0]
        and (start >= done or before[start : done + 1] == after[: done + 1 - start])
    ]
    return min(starts)[-1] if starts else None
