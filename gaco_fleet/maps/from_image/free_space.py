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
    """The free floor, for a disc that must stay `wall_distance` from every pixel that is not free.

    Distances are measured to the corners of pixels, and lanes stay `required` away from those. The
    edge of a pixel can be 1% nearer than its corners. That 1% is taken from the margin, so that a
    door of exactly the right width can be used. It is never taken from the radius.
    """

    def __init__(self, grid: OccupancyGrid, radius: float, wall_distance: float) -> None:
        free, self.cell, self.corner = _working_image(grid, wall_distance)
        padded = np.pad(free, 1)
        around = (padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:])
        inside = around[0] & around[1] & around[2] & around[3]
        self.field = (ndimage.distance_transform_edt(inside) * self.cell).astype(np.float32)
        safe = math.hypot(radius + _ROUNDING, self.cell / 2, self.cell / 4)
        self.required = max(wall_distance - 1e-4, safe)
        # Only a wall beside drivable floor can be the nearest one to a lane.
        window = 2 * math.ceil(self.required / self.cell) + 5
        near = ndimage.maximum_filter(self.field >= self.required - self.cell, size=window)
        walls = (around[0] | around[1] | around[2] | around[3]) & ~inside & near
        self.walls: Floats = np.argwhere(walls)[:, ::-1] * self.cell + self.corner
        if len(self.walls) > _MOST_WALL_POINTS:
            raise InputError(f"more than the limit of {_MOST_WALL_POINTS:,} pixels of wall")
        self._tree = cKDTree(self.walls)

    def rough_distance(self, points: Floats) -> Floats:
        """The distance from each point to a wall, to within half a cell."""
        indices = np.moveaxis((points - self.corner) / self.cell, -1, 0)[::-1]
        distances: Floats = ndimage.map_coordinates(self.field, indices, order=1, output=float)
        return distances

    def distance(self, points: Floats) -> Floats:
        """The distance from each point to a wall. It is exact wherever the disc only just fits."""
        distances = self.rough_distance(points)
        doubtful = np.abs(distances - self.required) < self.cell
        distances[doubtful] = self._tree.query(points[doubtful])[0]
        return distances

    def distance_along(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The least distance to a wall on each of several straight lines."""
        first, last = np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2))
        counts = np.ceil(np.hypot(*(last - first).T) / self.cell * 2).astype(int) + 2
        offsets = np.cumsum(counts) - counts
        line = np.repeat(np.arange(len(counts)), counts)
        shares = (np.arange(len(line)) - offsets[line]) / (counts[line] - 1)
        points = first[line] + shares[:, None] * (last - first)[line]
        return np.minimum.reduceat(self.distance(points), offsets) if len(line) else np.zeros(0)

    def clear(self, start: ArrayLike, end: ArrayLike) -> bool:
        return bool(self.distance_along(start, end).min() >= self.required)


def _working_image(
    grid: OccupancyGrid, wall_distance: float
) -> tuple[NDArray[np.bool_], float, Floats]:
    """The free part of the image, in cells small enough for the disc; their size; its corner."""
    rows, columns = (np.flatnonzero(grid.free.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        raise InputError("the image has no free pixel; check negate, mode and free_thresh")
    free = grid.free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    corner = np.array([columns[0], rows[0]]) * grid.resolution
    split = math.ceil(4 * grid.resolution / wall_distance - 1e-9)
    if free.size * split**2 <= _MOST_CELLS:
        return free.repeat(split, axis=0).repeat(split, axis=1), grid.resolution / split, corner
    join = math.ceil(math.sqrt(free.size / _MOST_CELLS))
    if 4 * grid.resolution * join > wall_distance * (1 + 1e-9):
        raise InputError(
            f"the floor is {free.shape[1] * grid.resolution:,.0f} by "
            f"{free.shape[0] * grid.resolution:,.0f} m, beyond the limit of {_MOST_CELLS:,} "
            f"cells of at most {wall_distance / 4:g} m for this radius; check the resolution"
        )
    free = np.pad(free, [(0, -side % join) for side in free.shape])
    blocks = free.reshape(len(free) // join, join, -1, join)
    return np.asarray(blocks.all(axis=(1, 3))), grid.resolution * join, corner
