"""Straight lanes along one direction.

The floor is sampled in rows along that direction, and each sample gets a score. The score is high
in the middle of a narrow passage and beside the walls of a wide one. It is lower on open floor, and
negative too near a wall or another lane. The stretch of a row with the greatest total becomes a
lane. This is repeated until the best total is too low.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.maps.from_image.directions import Wing
from gaco_fleet.maps.from_image.free_space import Floats, FreeSpace
from gaco_fleet.model.roadmap import Point

_BARRED = -1e6
_OPEN_FLOOR = 0.6
_NARROW_GAP = 0.15  # the cost of each neighbour a little nearer than is wanted
_CROWDING = 0.72  # of the spacing: lanes come nearer than this only where the walls force them
_CROWDED = -0.25


@dataclass(frozen=True)
class LaneSpacing:
    """Metres between parallel lanes. `passing` is the least, and `spacing` is preferred."""

    passing: float
    spacing: float


@dataclass(frozen=True)
class StraightLane:
    """A lane from `start` to `end`, with room to extend it to `before` and `beyond`."""

    before: Point
    start: Point
    end: Point
    beyond: Point


def lay_straights(
    space: FreeSpace, wing: Wing, angle: float, sizes: LaneSpacing
) -> list[StraightLane]:
    rows = _SampleRows(space, wing, angle, sizes)
    waiting = [(-math.inf, row, 0, rows.score.shape[1]) for row in range(len(rows.score))]
    least = 0.7 * _OPEN_FLOOR * sizes.passing / rows.along
    taken = []
    while waiting:
        hoped, row, low, high = heapq.heappop(waiting)
        total, first, stop = _best_stretch(rows.score[row, low:high])
        if total < least:
            continue
        if total < -hoped:  # newer lanes have lowered its total
            heapq.heappush(waiting, (-total, row, low, high))
            continue
        taken.append((row, low + first, low + stop))
        rows.take(*taken[-1])
        heapq.heappush(waiting, (-total, row, low, low + first))
        heapq.heappush(waiting, (-total, row, low + stop, high))
    return [rows.straight(*stretch) for stretch in taken]


def _best_stretch(score: NDArray[np.float32]) -> tuple[float, int, int]:
    sums = np.concatenate(([0.0], np.cumsum(score, dtype=float)))
    gains = sums - np.minimum.accumulate(sums)
    stop = int(gains.argmax())
    return round(float(gains[stop]), 2), int(sums[: stop + 1].argmin()), stop


class _SampleRows:
    """The samples of one wing, in rows along one direction, with their scores."""

    def __init__(self, space: FreeSpace, wing: Wing, angle: float, sizes: LaneSpacing) -> None:
        self.across = max(space.required / 8, space.cell / 2)
        self.across = space.cell / 2 * round(2 * self.across / space.cell)  # keeps rows on pixels
        self.along = 2 * self.across
        self._sizes = sizes
        self._axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        outline = wing.outline() @ self._axes.T
        low, high = outline.min(axis=0) - sizes.spacing, outline.max(axis=0) + sizes.spacing
        self._low = np.floor(low / space.cell) * space.cell
        shape = np.ceil((high - low) / (self.along, self.across)).astype(int)
        self._fits, self._tight = (np.zeros(shape[::-1], dtype=bool) for _ in range(2))
        self._lanes_near = np.zeros(shape[::-1], dtype=np.int8)
        self.score = np.full(shape[::-1], _BARRED, dtype=np.float32)
        for first in range(0, shape[0], 128):  # in strips, to bound the memory
            self._rate(space, wing, slice(first, min(first + 128, shape[0])))

    def _points(self, rows: NDArray[np.int_], columns: NDArray[np.int_]) -> Floats:
        along = (self._low[0] + columns[..., None] * self.along) * self._axes[0]
        points: Floats = along + (self._low[1] + rows[..., None] * self.across) * self._axes[1]
        return points

    def _rate(self, space: FreeSpace, wing: Wing, strip: slice) -> None:
        rows = np.arange(len(self.score))[:, None]
        points = self._points(rows, np.arange(strip.start, strip.stop)[None, :])
        spare = space.rough_distance(points) - space.required
        fits = spare >= 0.02 * space.required  # covers what lies between samples
        below = (rows - np.maximum.accumulate(np.where(fits, -1, rows)) - 0.5) * self.across
        ahead = np.minimum.accumulate(np.where(fits, len(rows), rows)[::-1])[::-1]
        above = (ahead - rows - 0.5) * self.across
        own = fits.copy()
        own[fits] = wing.holds(points[fits])
        passing = self._sizes.passing + 2 * self.across
        self.score[:, strip][own] = _score(
            below[own], above[own], spare[own], space.required, passing
        )
        self._fits[:, strip] = fits
        self._tight[:, strip] = (
            below + above < _CROWDING * self._sizes.spacing + 1.6 * space.required
        )

    def _around(self, row: int, first: int, stop: int, side: float) -> tuple[slice, slice]:
        """The samples less than `side` from a stretch."""
        rows = math.ceil(side / self.across - 1e-6) - 1
        ends = math.ceil(self._sizes.passing / self.along)
        return slice(max(row - rows, 0), row + rows + 1), slice(max(first - ends, 0), stop + ends)

    def take(self, row: int, first: int, stop: int) -> None:
        self.score[self._around(row, first, stop, self._sizes.spacing)] -= _NARROW_GAP
        near = self._around(row, first, stop, _CROWDING * self._sizes.spacing)
        crowded = np.minimum(self.score[near], _CROWDED)
        self.score[near] = np.where(self._tight[near], self.score[near], crowded)
        near = self._around(row, first, stop, self._sizes.passing)
        self.score[near] = _BARRED
        self._lanes_near[near[0], first:stop] += 1

    def straight(self, row: int, first: int, stop: int) -> StraightLane:
        most = math.ceil(self._sizes.spacing / self.along)
        open_ = self._fits[row] & (self._lanes_near[row] == 0)
        back = int(np.cumprod(open_[:first][::-1][:most]).sum())
        on = int(np.cumprod(open_[stop:][:most]).sum())
        columns = np.array([first - back, first, stop - 1, stop - 1 + on])
        return StraightLane(*((x, y) for x, y in self._points(np.array(row), columns).tolist()))


def _score(below: Floats, above: Floats, spare: Floats, required: float, passing: float) -> Floats:
    """How good a sample is for a lane, from the drivable floor on either side of it."""
    width, edge = below + above, np.minimum(below, above)
    comfort = 0.6 * required
    off_middle = (width / 2 - edge) / (0.2 * required)
    single = np.maximum(1.3 - off_middle**2, np.where(spare > comfort, _CROWDED, -30))
    # With room for more lanes, the outer ones keep a little more than they must from the walls.
    wanted = np.clip((width - passing) / 2, 0.05 * required, comfort)
    beside_wall = np.where(
        edge < wanted,
        1 - 4 * ((wanted - edge) / comfort) ** 2,
        _OPEN_FLOOR + (1 - _OPEN_FLOOR) * np.exp(-(edge - wanted) / comfort),
    )
    leaves_room = width - edge >= passing - 0.2 * required
    return np.where(width < passing, single, np.where(leaves_room, beside_wall, _CROWDED))
