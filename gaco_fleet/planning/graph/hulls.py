"""Swept areas as arrays, and the gaps between them.

An area is a union of *hulls*. A hull is the convex hull of a shape at two positions and two
headings. A move is one hull, and a turn is a fan of narrow ones.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, inlined, kernel
from gaco_fleet.model.motion import turn
from gaco_fleet.model.shape import Pose, Shape, Swept
from gaco_fleet.planning.graph.records import record_type

WIDEST_FAN = math.pi / 24  # radians in one hull; it covers a few centimetres more than the turn
PRECISION = 1e-9  # metres

HULL = record_type(
    start="c16",
    end="c16",
    first="c16",  # a heading, as a complex number of length 1
    last="c16",
    radius="f8",  # by which the hull is grown
    reach="f8",  # no point of it is further from its middle
    first_corner="i4",
    end_corner="i4",
)
Hull = Any  # one element of an array of HULL


class Areas(NamedTuple):
    """The hulls of area `n` are `hulls[first[n] : first[n + 1]]`."""

    hulls: Array
    corners: Array
    first: Array

    @classmethod
    def of(cls, areas: Iterable[Iterable[Swept]]) -> "Areas":
        """Each area is the union of some sweeps."""
        hulls: list[tuple[object, ...]] = []
        corners: list[complex] = [0j]
        first, offsets = [0], dict[Shape, int]()
        for area in areas:
            for shape, poses in area:
                if shape not in offsets:
                    offsets[shape] = len(corners)
                    corners += shape.corners
                for start, end in pairwise(poses) if len(poses) > 1 else [(poses[0], poses[0])]:
                    hulls += _hulls(shape, offsets[shape], start, end)
            first.append(len(hulls))
        return cls(np.array(hulls, HULL), np.array(corners, complex), np.array(first, np.int64))

    @classmethod
    def of_segments(cls, starts: Array, ends: Array, radius: float = 0.0) -> "Areas":
        """One area for each pair of points, which have x and y in their last axis."""
        hulls = np.zeros(len(starts), HULL)
        hulls["start"], hulls["end"] = starts @ [1, 1j], ends @ [1, 1j]
        hulls["first"], hulls["last"], hulls["radius"], hulls["end_corner"] = 1, 1, radius, 1
        hulls["reach"] = abs(hulls["end"] - hulls["start"]) / 2 + radius
        return cls(hulls, np.zeros(1, complex), np.arange(len(hulls) + 1))

    @classmethod
    def joined(cls, parts: Sequence["Areas"]) -> "Areas":
        """The areas of all parts, in turn."""
        hulls, first = [part.hulls.copy() for part in parts], [np.zeros(1, np.int64)]
        corners = 0
        for part, own in zip(parts, hulls, strict=True):
            own["first_corner"] += corners
            own["end_corner"] += corners
            corners += len(part.corners)
        for part, before in zip(parts, np.cumsum([0, *map(len, hulls)]), strict=False):
            first.append(part.first[1:] + before)
        every_corner = np.concatenate([part.corners for part in parts])
        return cls(np.concatenate(hulls, dtype=HULL), every_corner, np.concatenate(first))

    def circles(self) -> tuple[Array, Array]:
        """The centre, as x and y, and the radius of a circle around each area."""
        middles = (self.hulls["start"] + self.hulls["end"]) / 2
        centres = middles[self.first[:-1]]
        far = abs(middles - np.repeat(centres, np.diff(self.first))) + self.hulls["reach"]
        radii = np.maximum.reduceat(far, self.first[:-1])
        return np.column_stack([centres.real, centres.imag]), radii

    def gaps(self, own: Array, other: "Areas", others: Array, limit: float = math.inf) -> Array:
        """The gap between area `own[i]` and the other's area `others[i]`, or `limit` if wider.

        Polygons that overlap have a gap of zero or a little less. For discs it is negative.
        """
        gaps = np.full(len(own), limit, np.float64)
        fill_gaps(self, own.astype(np.int64), other, others.astype(np.int64), gaps)
        return gaps


def _hulls(shape: Shape, corner: int, start: Pose, end: Pose) -> Iterator[tuple[object, ...]]:
    tail, head = complex(*start[:2]), complex(*end[:2])
    half = abs(head - tail) / 2
    if start[2] is None or end[2] is None or len(shape.corners) == 1:
        yield tail, head, 1, 1, shape.reach, shape.reach + half, 0, 1
        return
    angle, swing = turn(start[2], end[2]), shape.swing
    count = max(math.ceil(abs(angle) / WIDEST_FAN - 1e-6), 1)
    # A corner's arc bulges beyond the straight line between its two ends.
    radius = shape.radius + swing * (1 - math.cos(angle / count / 2))
    headings = (cmath.rect(1, start[2] + angle * step / count) for step in range(count + 1))
    for first, last in pairwise(headings):
        reach = swing + radius + half
        yield tail, head, first, last, radius, reach, corner, corner + len(shape.corners)


@kernel
def fill_gaps(areas: Areas, own: Array, other: Areas, others: Array, gaps: Array) -> None:
    for pair in range(len(gaps)):
        gaps[pair] = _gap(areas, own[pair], other, others[pair], gaps[pair])


@inlined
def _gap(areas: Areas, own: int, other: Areas, others: int, least: float) -> float:
    for one in areas.hulls[areas.first[own] : areas.first[own + 1]]:
        for two in other.hulls[other.first[others] : other.first[others + 1]]:
            apart, radii = (one.start + one.end - two.start - two.end) / 2, one.radius + two.radius
            if math.sqrt(_dot(apart, apart)) - one.reach - two.reach < least:
                distance = _distance(one, areas.corners, two, other.corners, apart, least + radii)
                least = min(least, distance - radii)
                if distance == 0:
                    return least
    return least


@kernel
def _distance(
    one: Hull, corners: Array, two: Hull, others: Array, near: complex, limit: float
) -> float:
    """The distance between two hulls, by the method of Gilbert, Johnson and Keerthi (1988).

    `near` is a difference of two of their points. The result is never too large. It may be too
    small if it is above `limit`.
    """
    left, right, at_least = near, near, 0.0
    for _ in range(64):
        length = math.sqrt(_dot(near, near))
        if length < PRECISION:
            return 0.0
        nearest = _furthest(one, corners, -near) - _furthest(two, others, near)
        at_least = max(at_least, _dot(near, nearest) / length)
        if length - at_least < PRECISION or at_least > limit:
            break
        side = _cross(left, right)
        if side * _cross(right, nearest) > 0 and side * _cross(nearest, left) > 0:
            return 0.0
        by_left, by_right = _nearest_between(left, nearest), _nearest_between(right, nearest)
        if _dot(by_left, by_left) < _dot(by_right, by_right):
            right, near = nearest, by_left
        else:
            left, near = nearest, by_right
    return at_least


@inlined
def _furthest(hull: Hull, corners: Array, direction: complex) -> complex:
    best = 0j
    for corner in corners[hull.first_corner + 1 : hull.end_corner]:
        for turned in (corner * hull.first, corner * hull.last):
            if _dot(turned - best, direction) > 0:
                best = turned
    position: complex = hull.end if _dot(hull.end - hull.start, direction) > 0 else hull.start
    return position + best


@inlined
def _nearest_between(start: complex, end: complex) -> complex:
    """The point of a segment that is nearest to the origin."""
    span = end - start
    along = -_dot(start, span) / max(_dot(span, span), 1e-30)
    return start + min(max(along, 0.0), 1.0) * span


@inlined
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


@inlined
def _cross(one: complex, other: complex) -> float:
    return one.real * other.imag - one.imag * other.real
