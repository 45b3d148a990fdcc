"""Lengths and distances of points and segments. In an array, the last axis is x and y."""

import math
from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # not imported from `jit`, so that this module works without Numba


def polyline_length(points: Sequence[tuple[float, float]]) -> float:
    return sum(starmap(math.dist, pairwise(points)))


def foot(point: Array, start: Array, end: Array) -> Array:
    """The point of each segment that is nearest to `point`."""
    span = end - start
    along = ((point - start) * span).sum(-1) / np.maximum((span * span).sum(-1), 1e-18)
    nearest: Array = start + np.clip(along, 0, 1)[..., None] * span
    return nearest


def point_to_segment(point: Array, start: Array, end: Array) -> Array:
    apart = point - foot(point, start, end)
    distance: Array = np.hypot(apart[..., 0], apart[..., 1])
    return distance


def segment_to_segment(start: Array, end: Array, other_start: Array, other_end: Array) -> Array:
    apart = np.minimum(
        np.minimum(
            point_to_segment(start, other_start, other_end),
            point_to_segment(end, other_start, other_end),
        ),
        np.minimum(
            point_to_segment(other_start, start, end), point_to_segment(other_end, start, end)
        ),
    )
    crosses = _separates(start, end, other_start, other_end)
    crosses &= _separates(other_start, other_end, start, end)
    return np.where(crosses, 0.0, apart)


def _separates(start: Array, end: Array, first: Array, second: Array) -> Array:
    """Whether two points lie clearly on opposite sides of a segment's line."""
    span = end - start
    sides = [
        span[..., 0] * (point - start)[..., 1] - span[..., 1] * (point - start)[..., 0]
        for point in (first, second)
    ]
    opposite: Array = (sides[0] * sides[1] < 0) & (np.minimum(abs(sides[0]), abs(sides[1])) > 1e-9)
    return opposite
