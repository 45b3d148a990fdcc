"""How far any point is from the nearest wall."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import OccupancyGrid

Floats = NDArray[np.float64]

_MOST_CELLS = 30_000_000
_MOST_WALL_POINTS = 1_000_000
_ROUNDING = 0.001  # coordinates end up rounded to the millimetre


class FreeSpace:
    """The floor, for a disc that must stay `clearance` from every pixel that is not free.

    Distances are to pixels' corners, and lanes keep `need` from them. The edges in between can
    be 1% nearer. That comes out of the margin, so that a door of just the right width is used,
    but never out of the radius.
    """

    def __init__(self, grid: OccupancyGrid, radius: float, clearance: float) -> None:
        free, self.cell, self.corner = _working_image(grid, clearance)
        padded = np.pad(free, 1)
        around = (padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:])
        inside = around[0] & around[1] & around[2] & around[3]
        self.field = (ndimage.distance_transform_edt(inside) * self.cell).astype(np.float32)
        safe = math.hypot(radius + _ROUNDING, self.cell / 2, self.cell / 4)
        self.need = max(clearance - 1e-4, safe)
        # Only a wall beside drivable floor can be the nearest one to a lane.
        window = 2 * math.ceil(self.need / self.cell) + 5
        near = ndimage.maximum_filter(self.field >= self.need - self.cell, size=window)
        walls = (around[0] | around[1] | around[2] | around[3]) & ~inside & near
        self.walls: Floats = np.argwhere(walls)[:, ::-1] * self.cell + self.corner
        if len(self.walls) > _MOST_WALL_POINTS:
            raise InputError(f"more than the limit of {_MOST_WALL_POINTS:,} pixels of wall")
        self._tree = cKDTree(self.walls)

    def rough(self, points: Floats) -> Floats:
        """The distance from each point to a wall, to within half a cell."""
        indices = np.moveaxis((points - self.corner) / self.cell, -1, 0)[::-1]
        distances: Floats = ndimage.map_coordinates(self.field, indices, order=1, output=float)
        return distances

    def room(self, points: Floats) -> Floats:
        """The same, but exact wherever it decides whether the disc fits."""
        distances = self.rough(points)
        doubtful = np.abs(distances - self.need) < self.cell
        distances[doubtful] = self._tree.query(points[doubtful])[0]
        return distances

    def room_along(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The least room on each of several straight lines."""
        first, last = np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2))
        counts = np.ceil(np.hypot(*(last - first).T) / self.cell * 2).astype(int) + 2
        offsets = np.cumsum(counts) - counts
        line = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(line)) - offsets[line]) / (counts[line] - 1)
        points = first[line] + shares[:, None] * (last - first)[line]
        return np.minimum.reduceat(self.room(points), offsets) if len(line) else np.zeros(0)

    def clear(self, start: ArrayLike, end: ArrayLike) -> bool:
        return bool(self.room_along(start, end).min() >= self.need)


def _working_image(
    grid: OccupancyGrid, clearance: float
) -> tuple[NDArray[np.bool_], float, Floats]:
    """The free part of the image, its cell size and its corner, with cells fine for the disc."""
    rows, columns = (np.flatnonzero(grid.free.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        raise InputError("the image has no free pixel; check negate, mode and free_thresh")
    free = grid.free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    corner = np.array([columns[0], rows[0]]) * grid.resolution
    split = math.ceil(4 * grid.resolution / clearance - 1e-9)
    if free.size * split**2 <= _MOST_CELLS:
        return free.repeat(split, axis=0).repeat(split, axis=1), grid.resolution / split, corner
    join = math.ceil(math.sqrt(free.size / _MOST_CELLS))
    if 4 * grid.resolution * join > clearance * (1 + 1e-9):
        raise InputError(
            f"the floor is {free.shape[1] * grid.resolution:,.0f} by "
            f"{free.shape[0] * grid.resolution:,.0f} m, beyond the limit of {_MOST_CELLS:,} "
            f"cells of at most {clearance / 4:g} m for this radius; check the resolution"
        )
    free = np.pad(free, [(0, -side % join) for side in free.shape])
    blocks = free.reshape(len(free) // join, join, -1, join)
    return np.asarray(blocks.all(axis=(1, 3))), grid.resolution * join, corner
