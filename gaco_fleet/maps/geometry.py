"""A map's lanes as arrays of straight segments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.model.roadmap import Point, Roadmap

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Segments:
    starts: Floats
    ends: Floats
    lanes: NDArray[np.int_]  # the index of each one's lane
    steps: NDArray[np.int_]  # its index within that lane

    @classmethod
    def of(cls, roadmap: Roadmap) -> "Segments":
        rows = [
            (*start, *end, index, step)
            for index, lane in enumerate(roadmap.lanes)
            for step, (start, end) in enumerate(pairwise(roadmap.points(lane)))
        ]
        table = np.array(rows, dtype=np.float64).reshape(-1, 6)
        return cls(table[:, :2], table[:, 2:4], table[:, 4].astype(int), table[:, 5].astype(int))

    def nearest_points(self, point: Floats) -> Floats:
        return nearest_on(self.starts, self.ends, point)


def nearest_on(starts: Floats, ends: Floats, points: Floats) -> Floats:
    """For each segment, its point that is nearest to the matching row of `points`."""
    spans = ends - starts
    along = ((points - starts) * spans).sum(axis=1) / np.maximum((spans**2).sum(axis=1), 1e-18)
    nearest: Floats = starts + np.clip(along, 0, 1)[:, None] * spans
    return nearest


def length(line: Sequence[Point]) -> float:
    return sum(math.dist(start, end) for start, end in pairwise(line))
