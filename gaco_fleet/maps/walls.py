"""A map's walls and racks as rectangles, for simulators and pictures. Planning ignores them."""

import cmath
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import OccupancyGrid, Point, Roadmap

THICKNESS = 0.1  # metres, of a wall that is given as a line


class Rectangle(NamedTuple):
    """`x` and `y` are the centre. `length` is measured in the direction of `yaw`."""

    x: float
    y: float
    length: float
    width: float
    yaw: float

    def corners(self) -> list[Point]:
        centre, turn = complex(self.x, self.y), cmath.rect(1, self.yaw)
        signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        points = (centre + turn * complex(a * self.length, b * self.width) / 2 for a, b in signs)
        return [(point.real, point.imag) for point in points]


def walls_of(roadmap: Roadmap) -> list[Rectangle]:
    """The walls that are given as lines, and the occupied pixels of the occupancy grid."""
    return [*_lines(roadmap), *(_occupied(roadmap.occupancy) if roadmap.occupancy else ())]


def racks_of(roadmap: Roadmap) -> list[Rectangle]:
    return [
        Rectangle((x0 + x1) / 2, (y0 + y1) / 2, abs(x1 - x0), abs(y1 - y0), 0.0)
        for (x0, y0), (x1, y1) in roadmap.racks
    ]


def outlines(roadmap: Roadmap) -> list[list[Point]]:
    """The corners of each wall and rack, for a picture that shows the occupancy grid itself."""
    return [rectangle.corners() for rectangle in (*_lines(roadmap), *racks_of(roadmap))]


def _lines(roadmap: Roadmap) -> Iterator[Rectangle]:
    for start, end in roadmap.walls:
        if span := complex(*end) - complex(*start):
            centre = complex(*start) + span / 2
            yield Rectangle(centre.real, centre.imag, abs(span), THICKNESS, cmath.phase(span))


def _occupied(grid: OccupancyGrid) -> Iterator[Rectangle]:
    """Cover exactly the occupied pixels.

    A run of pixels in one row is a rectangle. It grows upwards while the next row has the same run.
    """
    size, yaw = grid.resolution, grid.origin[2]
    bottoms: dict[tuple[int, int], int] = {}
    for row, pixels in enumerate(np.pad(grid.occupied, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(pixels[1:] != pixels[:-1]).tolist()
        runs = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True), row)
        for (left, right), bottom in bottoms.items():
            if (left, right) in runs:
                runs[left, right] = bottom
            else:
                centre = grid.to_map((size * (left + right) / 2, size * (bottom + row) / 2))
                yield Rectangle(*centre, (right - left) * size, (row - bottom) * size, yaw)
        bottoms = runs
