"""An AGV's clearance, and how far along it the AGV has been seen to be."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.common.progress import Position, Progress, find
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Path
from gaco_fleet.planning.live.site import OFF_GRAPH, GraphPoint, Segment


class ClearedLeg(NamedTuple):
    start: GraphPoint
    end: GraphPoint
    length: float
    heading: float
    seconds: float
    place: int = OFF_GRAPH


class Clearance(Progress[ClearedLeg]):
    def __init__(self, start: GraphPoint, now: float) -> None:
        super().__init__()
        self.start = start  # the last waypoint that the AGV reached
        self.since = now  # when it reached `start` or, if later, was cleared to leave it
        self._skipped: list[Point] = []  # waypoints just before `start`, passed by tolerance
        self._slowness: deque[float] = deque([1.0], maxlen=3)

    @classmethod
    def through(cls, points: Sequence[GraphPoint], speed: float, now: float) -> "Clearance":
        clearance = cls(points[0], now)
        for start, end in pairwise(points):
            east, north = end.x - start.x, end.y - start.y
            length, heading = math.hypot(east, north), math.atan2(north, east)
            clearance.extend(ClearedLeg(start, end, length, heading, length / speed), now)
        return clearance

    @property
    def end(self) -> GraphPoint:
        return self.legs[-1].end if self.legs else self.start

    @property
    def places(self) -> list[int]:
        return [*(leg.place for leg in self.legs), self.end.vertex]

    @property
    def pace(self) -> float:
        """The share of its speed at which the AGV has lately driven: 1, 1/2, 1/4, ..."""
        slowness = min(self._slowness)
        return 1.0 if slowness < 2 else 0.5 ** min(int(math.log2(slowness)), 4)

    def extend(self, leg: ClearedLeg, now: float) -> None:
        if not self.legs:
            self.since, self.along = now, 0.0
        self.legs.append(leg)

    def position(self, x: float, y: float, tolerance: float) -> Position:
        if self.legs:
            return find(self.legs, x, y, tolerance)
        return Position(0, 0.0, math.hypot(x - self.start.x, y - self.start.y))

    def move_to(self, position: Position, tolerance: float, now: float) -> list[ClearedLeg]:
        """Record that the AGV is at this position, and return the legs that it has finished."""
        finished = self.advance(position, tolerance)
        if finished:
            planned = sum(leg.seconds for leg in finished) + 0.2
            self._slowness.append((now - self.since) / planned)
            self._skipped = [leg.end[:2] for leg in finished[position.leg : -1]]
            self.start, self.since = finished[-1].end, now
        return finished

    def points_to_start(self, point: Point) -> list[Point]:
        """What an AGV has still to drive if it is a little short of `start`."""
        start = self.start[:2]
        left = math.dist(point, start)
        return [point, *(each for each in self._skipped if math.dist(each, start) < left), start]

    def seconds_to_ends(self) -> list[float]:
        """The least time from now until each leg is driven."""
        ends: list[float] = []
        for leg in self.legs:
            driven = 0.0 if ends else self.along / max(leg.length, 1e-9)
            ends.append((ends[-1] if ends else 0.0) + leg.seconds * (1 - driven))
        return ends

    def path(self, now: float) -> Path:
        points = [Waypoint(self.start.node, self.start.x, self.start.y, self.since, self.since)]
        for leg, seconds in zip(self.legs, self.seconds_to_ends(), strict=True):
            time = now + seconds
            points.append(Waypoint(leg.end.node, leg.end.x, leg.end.y, time, time))
        return tuple(points)


def segments_through(points: Sequence[Point]) -> list[Segment]:
    return list(pairwise(points)) or [(points[0], points[0])]


def segments_of(path: Path) -> list[Segment]:
    return segments_through([(point.x, point.y) for point in path])
