"""A map's walls as rectangles, for simulators and viewers."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import OccupancyGrid, Point, Roadmap

THICKNESS = 0.1  # metres, of a wall that is given as a line


class Wall(NamedTuple):
    """A rectangle about its centre, with `length` in the direction of `yaw`."""

    x: float
    y: float
    length: float
    width: float
    yaw: float

    def corners(self) -> list[Point]:
        centre, turn = complex(self.x, self.y), complex(math.cos(self.yaw), math.sin(self.yaw))
        signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        points = (centre + turn * complex(a * self.length, b * self.width) / 2 for a, b in signs)
        return [(point.real, point.imag) for point in points]


def walls_of(roadmap: Roadmap) -> list[Wall]:
    lines = [_along(start, end) for start, end in roadmap.walls if start != end]
    return [*lines, *(_occupied(roadmap.occupancy) if roadmap.occupancy else ())]


def _along(start: Point, end: Point) -> Wall:
    east, north = end[0] - start[0], end[1] - start[1]
    middle = start[0] + east / 2, start[1] + north / 2
    return Wall(*middle, math.hypot(east, north), THICKNESS, math.atan2(north, east))


def _occupied(grid: OccupancyGrid) -> Iterator[Wall]:
    """Exactly the occupied pixels: each row's runs, joined with the same run in the rows above."""
    x, y, yaw = grid.origin
    size, turn = grid.resolution, complex(math.cos(yaw), math.sin(yaw))
    bottoms: dict[tuple[int, int], int] = {}
    for row, pixels in enumerate(np.pad(grid.occupied, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(pixels[1:] != pixels[:-1]).tolist()
        runs = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True), row)
        for (left, right), bottom in bottoms.items():
            if (left, right) in runs:
                runs[left, right] = bottom
            else:
                centre = complex(x, y) + turn * size * complex(left + right, bottom + row) / 2
                yield Wall(
                    centre.real, centre.imag, (right - left) * size, (row - bottom) * size, yaw
                )
        bottoms = runs
