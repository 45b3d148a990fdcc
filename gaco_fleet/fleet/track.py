"""An AGV's cleared path, and how far along it the AGV has been seen to be."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.status import Path

OFF_GRAPH = -1


class Spot(NamedTuple):
    x: float
    y: float
    node: str | None = None
    vertex: int = OFF_GRAPH


class Leg(NamedTuple):
    """One straight move of a clearance."""

    start: Spot
    end: Spot
    length: float
    heading: float
    seconds: float
    place: int = OFF_GRAPH

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """How far along the leg a point is, and how far from it."""
        dx, dy = x - self.start.x, y - self.start.y
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        along = dx * cos + dy * sin
        beyond = along - min(max(along, 0.0), self.length)
        return along, math.hypot(beyond, dy * cos - dx * sin)


class Track:
    def __init__(self, start: Spot, now: float) -> None:
        self.start = start  # the last spot reached
        self.legs: list[Leg] = []
        self.along = 0.0  # metres of the first leg that are driven
        self.length = 0.0  # of all legs
        self.since = now  # when it reached `start` or, if later, was cleared to leave it
        self._slowness: deque[float] = deque([1.0], maxlen=3)

    @classmethod
    def through(cls, spots: list[Spot], speed: float, now: float) -> "Track":
        track = cls(spots[0], now)
        for start, end in pairwise(spots):
            dx, dy = end.x - start.x, end.y - start.y
            length = math.hypot(dx, dy)
            track.extend(Leg(start, end, length, math.atan2(dy, dx), length / speed), now)
        return track

    @property
    def end(self) -> Spot:
        return self.legs[-1].end if self.legs else self.start

    @property
    def pace(self) -> float:
        """The share of its speed that the AGV has lately made: 1, or a power of a half."""
        slowness = min(self._slowness)
        return 1.0 if slowness < 2 else 0.5 ** min(int(math.log2(slowness)), 4)

    def extend(self, leg: Leg, now: float) -> None:
        if not self.legs:
            self.since, self.along = now, 0.0
        self.legs.append(leg)
        self.length += leg.length

    def keep(self, count: int) -> None:
        del self.legs[count:]
        self.length = sum(leg.length for leg in self.legs)

    def nearest(self, x: float, y: float) -> tuple[int, float, float]:
        """The leg that a point is on, how far along it, and how far from it."""
        if not self.legs:
            return 0, 0.0, math.hypot(x - self.start.x, y - self.start.y)
        index, (along, off) = 0, self.legs[0].locate(x, y)
        if off > 1e-3:
            for later in range(1, len(self.legs)):
                later_along, later_off = self.legs[later].locate(x, y)
                if later_off < off - 1e-9:
                    index, along, off = later, later_along, later_off
        return index, along, off

    def advance(self, index: int, along: float, tolerance: float, now: float) -> list[Leg]:
        """Take the AGV to be at this point of this leg; return the legs that it has finished."""
        while index < len(self.legs) and along >= self.legs[index].length - tolerance:
            along, index = min(along - self.legs[index].length, 0.0), index + 1
        self.along = max(along, 0.0)
        if index == 0:
            return []
        finished, self.legs = self.legs[:index], self.legs[index:]
        self._slowness.append((now - self.since) / (sum(leg.seconds for leg in finished) + 0.2))
        self.start, self.since = finished[-1].end, now
        self.length = sum(leg.length for leg in self.legs)
        return finished

    def ends_of_legs(self) -> list[float]:
        """Seconds from now until each leg is driven, at best."""
        ends: list[float] = []
        for leg in self.legs:
            driven = 0.0 if ends else self.along / max(leg.length, 1e-9)
            ends.append((ends[-1] if ends else 0.0) + leg.seconds * (1 - driven))
        return ends

    def path(self, now: float) -> Path:
        points = [Waypoint(self.start.node, self.start.x, self.start.y, self.since, self.since)]
        for leg, seconds in zip(self.legs, self.ends_of_legs(), strict=True):
            points.append(
                Waypoint(leg.end.node, leg.end.x, leg.end.y, now + seconds, now + seconds)
            )
        return tuple(points)
