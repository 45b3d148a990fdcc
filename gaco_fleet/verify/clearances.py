"""Checks the clearances of a running fleet.

It uses only geometry, not times or the conflict table. Two AGVs must not be able to meet on their
clearances, whenever they drive them. Each AGV is first taken as the disc in which it can turn.
Footprints are compared only where those discs come too near.
"""

import numpy as np

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Path
from gaco_fleet.verify.polygons import Body, Track, segment_distance, tracks_meet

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
        self._given: dict[int, tuple[str, Agv, Path]] = {}  # by row
        self._tracks: dict[int, Track] = {}  # by row; each is made when it is first needed

    def replace(self, name: str, body: Agv, path: Path) -> None:
        """A footprint on a path without headings may have any heading."""
        if name not in self._rows:
            self._rows[name] = self._spare.pop() if self._spare else len(self._rows)
        row, (rows, columns) = self._rows[name], self._points.shape
        if row == rows:
            self._points = np.pad(self._points, ((0, rows + 1), (0, 0)))
            self._counts, self._radii, self._spans = (
                np.pad(each, (0, rows + 1)) for each in (self._counts, self._radii, self._spans)
            )
        points = [complex(point.x, point.y) for point in path]
        if len(points) > columns:
            self._points = np.pad(self._points, ((0, 0), (0, len(points))))
        self._points[row, : len(points)] = points
        self._counts[row] = len(points)
        self._radii[row] = body.radius + (self._margin - ROUNDING) / 2
        self._spans[row] = max(abs(point - points[0]) for point in points)
        self._given[row] = name, body, path
        self._tracks.pop(row, None)

    def drop(self, name: str) -> None:
        if name in self._rows:
            self._spare.append(self._rows.pop(name))
            self._counts[self._spare[-1]] = 0

    def check(self, name: str) -> None:
        row, other = self._rows[name], -1
        discs = self._points, self._counts, self._radii, self._spans
        while (other := next_too_near(*discs, row, other)) >= 0:
            one, two = self._track(row), self._track(other)
            both_discs = not (one.body.swing or two.body.swing)
            if both_discs or tracks_meet(one, two, self._margin - ROUNDING):
                names = f"{name} and {self._given[other][0]}"
                raise UnsafeClearanceError(f"the clearances of {names} come too near")

    def _track(self, row: int) -> Track:
        if row not in self._tracks:
            name, agv, path = self._given[row]
            if any(point.yaw is None for point in path):
                agv = Agv(name, radius=agv.radius)
            points = self._points[row, : len(path)].copy()
            yaws = np.array([point.yaw or 0.0 for point in path], np.float64)
            self._tracks[row] = Track(Body.of(agv), points, yaws)
        return self._tracks[row]


@kernel
def next_too_near(
    points: Array, counts: Array, radii: Array, spans: Array, row: int, after: int
) -> int:
    """The next row whose path is nearer to this row's path than their two radii, or -1."""
    for other in range(after + 1, len(counts)):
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
                if segment_distance(a, b, c, d) < needed:
                    return other
    return -1
