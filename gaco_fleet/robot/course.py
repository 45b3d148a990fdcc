"""The latest cleared path, and the move of it that an AGV is on."""

import math

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.robot.moves import NO_HOLD, SAME_POINT, Move, moves_through
from gaco_fleet.robot.site import Site

NEAR = 0.1  # metres within which an AGV is still at the point where it stopped


def locate(move: Move, point: Point) -> tuple[float, float]:
    """How far along a move's line a point is, and how far to the left of it."""
    east, north = point[0] - move.start[0], point[1] - move.start[1]
    cos, sin = math.cos(move.heading), math.sin(move.heading)
    return east * cos + north * sin, north * cos - east * sin


def distance(move: Move, point: Point) -> float:
    along, aside = locate(move, point)
    return math.hypot(along - min(max(along, 0.0), move.length), aside)


class Course:
    """`index` is that of the move being driven, or the number of moves once all are."""

    def __init__(self, agv: Agv, site: Site) -> None:
        self.moves: list[Move] = []
        self.index = 0
        self._agv, self._site = agv, site

    @property
    def ahead(self) -> list[Move]:
        return self.moves[self.index :]

    def replace(self, path: Path, position: Point) -> None:
        """A path starts at a waypoint that the AGV may be a little short of, or well past."""
        marks = [((p.x, p.y), p.depart if p.depart > p.arrive else NO_HOLD) for p in path]
        moves = moves_through(marks, self._agv, self._site) if marks else []
        old, ahead, index = self.moves, self.ahead, self.index
        for count, move in enumerate(ahead, 1):
            if marks and _same(move.end, marks[0][0]):
                behind = old[max(index - 1, 0) : index]
                self.moves, self.index = [*behind, *ahead[:count], *moves], len(behind)
                return
        self.moves = moves
        for number, move in enumerate(moves):
            if ahead and _same(move.start, ahead[0].start) and _same(move.end, ahead[0].end):
                self.index = number
                return
            stands_at = old and not ahead and math.dist(position, old[-1].end) <= NEAR
            if stands_at and _same(move.end, old[-1].end):
                self.index = number + 1
                return
        self.find(position)

    def find(self, position: Point) -> None:
        """Take the nearest move, and of two that are nearly as near, the later."""
        apart = [distance(move, position) for move in self.moves]
        least = min(apart, default=0.0)
        self.index = max((n for n, each in enumerate(apart) if each <= least + 0.01), default=0)


def _same(first: Point, second: Point) -> bool:
    return math.dist(first, second) <= SAME_POINT
