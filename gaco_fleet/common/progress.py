"""How far an AGV has come along a path. The manager, the robots and the simulator all use this."""

import math
from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar


class Straight(Protocol):
    """One straight leg of a path. The first two items of `start` are its x and y."""

    @property
    def start(self) -> tuple[float, float] | tuple[float, float, object, object, object]: ...

    @property
    def length(self) -> float: ...

    @property
    def heading(self) -> float: ...


LegT = TypeVar("LegT", bound=Straight)


class Position(NamedTuple):
    """Where a point lies on a path."""

    leg: int
    along: float  # metres from the leg's start; negative before it, above its length beyond it
    off: float  # metres from the leg


def project(leg: Straight, x: float, y: float) -> tuple[float, float]:
    """How far along a leg's line a point is, and how far to the left of it."""
    east, north = x - leg.start[0], y - leg.start[1]
    cos, sin = math.cos(leg.heading), math.sin(leg.heading)
    return east * cos + north * sin, north * cos - east * sin


def locate(leg: Straight, x: float, y: float) -> tuple[float, float]:
    """How far along a leg's line a point is, and how far from the leg itself."""
    along, aside = project(leg, x, y)
    if 0.0 <= along <= leg.length:
        return along, abs(aside)
    return along, math.hypot(along if along < 0.0 else along - leg.length, aside)


def find(legs: Sequence[Straight], x: float, y: float, tolerance: float) -> Position:
    """The earliest place on a path that explains a pose. There must be at least one leg.

    A path may cross itself or turn back, so the nearest leg may be one that is not driven yet.
    We take the first leg within `tolerance`, and go on to a later one only over the ends of legs
    that are within `tolerance` too. If no leg is that near, the nearest one is returned.
    """
    best = Position(0, *locate(legs[0], x, y))
    last = best
    for index in range(1, len(legs)):
        if best.off <= tolerance and last.along < legs[index - 1].length - tolerance:
            break
        last = Position(index, *locate(legs[index], x, y))
        if last.off < best.off - 1e-9:
            best = last
        elif best.off <= tolerance and last.off > tolerance:
            break
    return best


class Progress(Generic[LegT]):
    """The legs that an AGV has still to drive, and how far it is along the first."""

    def __init__(self, legs: Iterable[LegT] = ()) -> None:
        self.legs = list(legs)
        self.along = 0.0

    @property
    def left(self) -> float:
        """Metres to the end of the last leg."""
        return sum([leg.length for leg in self.legs]) - self.along

    def advance(self, position: Position, tolerance: float, most: int | None = None) -> list[LegT]:
        """Move on to a position, and return the legs that are finished.

        A leg is finished when the AGV is within `tolerance` of its end, or beyond it. At `most` so
        many are finished.
        """
        index, along, _ = position
        if index == 0 and self.legs and 0.0 <= along < self.legs[0].length - tolerance:
            self.along = along
            return []
        most = len(self.legs) if most is None else most
        if index > most:
            index, along = most, 0.0
        while index < most and along >= self.legs[index].length - tolerance:
            along, index = min(along - self.legs[index].length, 0.0), index + 1
        finished, self.along = self.legs[:index], max(along, 0.0)
        del self.legs[:index]
        return finished
