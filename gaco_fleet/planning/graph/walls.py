"""Whether a swept area touches a pixel of an occupancy map that is not free."""

import cmath
import math
from functools import lru_cache

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree

from gaco_fleet.common.jit import Array
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap
from gaco_fleet.planning.graph.hulls import Areas

AT_ONCE = 2_000  # areas


def touch_walls(areas: Areas, roadmap: Roadmap) -> Array:
    """[area]. Only the pixels beside free ones count, so an area must reach into free space."""
    touched = np.zeros(len(areas.first) - 1, bool)
    grids = roadmap.occupancy, *(level.occupancy for level in roadmap.scenery.values())
    for grid in filter(None, grids):
        (centres, radii), (pixels, tree) = areas.circles(), _edge_pixels(grid)
        for first in range(0, len(touched), AT_ONCE):
            some = slice(first, first + AT_ONCE)
            near = tree.query_ball_point(centres[some], radii[some] + grid.resolution)
            own = first + np.repeat(np.arange(len(near)), [len(each) for each in near])
            touched[own[areas.gaps(own, pixels, np.concatenate([*near, []]), 0.0) < 0]] = True
    return touched


@lru_cache(maxsize=16)
def _edge_pixels(grid: OccupancyGrid) -> tuple[Areas, cKDTree]:
    """Each as the circle around it. All beyond the image counts as a wall."""
    free = np.pad(grid.free, 1)
    rows, columns = np.nonzero(binary_dilation(free, np.ones((3, 3), bool)) & ~free)
    x, y, yaw = grid.origin
    centres = complex(x, y) + (columns - 0.5 + 1j * (rows - 0.5)) * cmath.rect(grid.resolution, yaw)
    points = np.column_stack([centres.real, centres.imag])
    return Areas.of_segments(points, points, grid.resolution / math.sqrt(2)), cKDTree(points)
