"""Checks the clearances of a running fleet.

It uses only geometry, not times or the conflict table. Two AGVs must not be able to meet on their
clearances, whenever they drive them.
"""

import math
from collections.abc import Sequence

import numpy as np

from gaco_fleet.common.jit import Array, kernel

ROUNDING = 1e-4  # metres


class UnsafeClearanceError(RuntimeError):
    """The planner has made an error. The clearance must not be published."""


class ClearanceVerifier:
    def __init__(self, margin: float) -> None:
        self._margin = margin
        self._rows: dict[str, int] = {}
        self._spare: list[int] = []
        self._points = np.zeros((0, 8), np.complex128)
        self._counts: Array = np.zeros(0, np.int64)
        self._radii: Array = np.zeros(0)
        self._spans: Array = np.zeros(0)  # how far each path gets from its first point

    def replace(self, agv: str, radius: float, points: Sequence[complex]) -> None:
        if agv not in self._rows:
            self._rows[agv] = self._spare.pop() if self._spare else len(self._rows)
        row, (rows, columns) = self._rows[agv], self._points.shape
        if row == rows:
            self._points = np.pad(self._points, ((0, rows + 1), (0, 0)))
            self._counts, self._radii, self._spans = (
                np.pad(array, (0, rows + 1)) for array in (self._counts, self._radii, self._spans)
            )
        if len(points) > columns:
            self._points = np.pad(self._points, ((0, 0), (0, len(points))))
        self._points[row, : len(points)] = points
        self._counts[row], self._radii[row] = len(points), radius + (self._margin - ROUNDING) / 2
        self._spans[row] = max(abs(point - points[0]) for point in points)

    def drop(self, agv: str) -> None:
        if agv in self._rows:
            self._spare.append(self._rows.pop(agv))
            self._counts[self._spare[-1]] = 0

    def check(self, agv: str) -> None:
        row = first_too_near(self._points, self._counts, self._radii, self._spans, self._rows[agv])
        if row >= 0:
            other = next(name for name, its_row in self._rows.items() if its_row == row)
            raise UnsafeClearanceError(f"the clearances of {agv} and {other} come too near")


@kernel
def first_too_near(points: Array, counts: Array, radii: Array, spans: Array, row: int) -> int:
    """The row of a path that is nearer to this row's path than their two radii, or -1."""
    for other in range(len(counts)):
        needed, apart = radii[row] + radii[other], points[row, 0] - points[other, 0]
        if (
            other == row
            or apart.real**2 + apart.imag**2 > (needed + spans[row] + spans[other]) ** 2
        ):
            continue
        for one in range(counts[row]):
            for two in range(counts[other]):
                a, b = points[row, max(one - 1, 0)], points[row, one]
                c, d = points[other, max(two - 1, 0)], points[other, two]
                if _segment_distance(a, b, c, d) < needed:
                    return other
    return -1


@kernel
def _segment_distance(a: complex, b: complex, c: complex, d: complex) -> float:
    """The distance between the segments ab and cd."""
    if _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0:
        return 0.0
    return min(
        _point_distance(a, c, d),
        _point_distance(b, c, d),
        _point_distance(c, a, b),
        _point_distance(d, a, b),
    )


@kernel
def _side(start: complex, end: complex, point: complex) -> float:
    area = ((end - start).conjugate() * (point - start)).imag
    return area if abs(area) > 1e-9 else 0.0


@kernel
def _point_distance(point: complex, start: complex, end: complex) -> float:
    """The distance from a point to a segment."""
    along = ((point - start) / (end - start)).real if end != start else 0.0
    apart = point - start - min(max(along, 0.0), 1.0) * (end - start)
    return math.sqrt(apart.real**2 + apart.imag**2)
