"""Swept areas as arrays, and the gaps between them.

An area is a union of *fans*, and a fan is a row of convex hulls. Each is the hull of a shape at two
positions and two headings. A move is a fan of one hull, and a turn is a fan of many narrow ones.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, inlined, kernel
from gaco_fleet.model.motion import turn
from gaco_fleet.model.shape import Pose, Shape, Swept
from gaco_fleet.planning.graph.records import record_type

WIDEST_HULL = math.pi / 24  # radians; a hull then covers a few centimetres more than the turn
PRECISION = 1e-9  # metres

FAN = record_type(
    start="c16",
    end="c16",
    heading="c16",  # at its start, as a complex number of length 1
    step="c16",  # the turn within each hull, in the same form
    hulls="i8",
    radius="f8",  # by which each hull is grown
    reach="f8",  # no point of it is further from its middle
    first_corner="i4",
    end_corner="i4",
)


class Hull(NamedTuple):
    fan: Any  # one element of an array of FAN
    heading: complex
    corners: Array


class Areas(NamedTuple):
    """The fans of area `n` are `fans[first[n] : first[n + 1]]`."""

    fans: Array
    corners: Array
    first: Array

    @classmethod
    def of(cls, areas: Iterable[Iterable[Swept]]) -> "Areas":
        """Each area is the union of some sweeps."""
        fans: list[tuple[object, ...]] = []
        corners: list[complex] = [0j]
        first, offsets = [0], dict[Shape, int]()
        for area in areas:
            for shape, poses in area:
                if shape not in offsets:
                    offsets[shape] = len(corners)
                    corners += shape.corners
                for start, end in pairwise(poses) if len(poses) > 1 else [(poses[0], poses[0])]:
                    fans.append(_fan(shape, offsets[shape], start, end))
            first.append(len(fans))
        return cls(np.array(fans, FAN), np.array(corners, complex), np.array(first, np.int64))

    @classmethod
    def of_segments(cls, starts: Array, ends: Array, radius: float = 0.0) -> "Areas":
        """One area for each pair of points, which have x and y in their last axis."""
        fans = np.zeros(len(starts), FAN)
        fans["start"], fans["end"] = starts @ [1, 1j], ends @ [1, 1j]
        fans[["heading", "step", "hulls", "radius", "end_corner"]] = 1, 1, 1, radius, 1
        fans["reach"] = abs(fans["end"] - fans["start"]) / 2 + radius
        return cls(fans, np.zeros(1, complex), np.arange(len(fans) + 1))

    @classmethod
    def joined(cls, parts: Sequence["Areas"]) -> "Areas":
        """The areas of all parts, in turn."""
        fans, first = [part.fans.copy() for part in parts], [np.zeros(1, np.int64)]
        corners = 0
        for part, own in zip(parts, fans, strict=True):
            own["first_corner"] += corners
            own["end_corner"] += corners
            corners += len(part.corners)
        for part, before in zip(parts, np.cumsum([0, *map(len, fans)]), strict=False):
            first.append(part.first[1:] + before)
        every_corner = np.concatenate([part.corners for part in parts])
        return cls(np.concatenate(fans, dtype=FAN), every_corner, np.concatenate(first))

    def circles(self) -> tuple[Array, Array]:
        """The centre, as x and y, and the radius of a circle around each area."""
        middles = (self.fans["start"] + self.fans["end"]) / 2
        centres = middles[self.first[:-1]]
        far = abs(middles - np.repeat(centres, np.diff(self.first))) + self.fans["reach"]
        radii = np.maximum.reduceat(far, self.first[:-1])
        return np.column_stack([centres.real, centres.imag]), radii

    def gaps(self, own: Array, other: "Areas", others: Array, limit: float = math.inf) -> Array:
        """The gap between area `own[i]` and the other's area `others[i]`, or `limit` if wider.

        Polygons that overlap have a gap of zero or a little less. For discs it is negative.
        """
        gaps = np.full(len(own), limit, np.float64)
        fill_gaps(self, own.astype(np.int64), other, others.astype(np.int64), gaps)
        return gaps


def _fan(shape: Shape, corner: int, start: Pose, end: Pose) -> tuple[object, ...]:
    tail, head = complex(*start[:2]), complex(*end[:2])
    half, swing = abs(head - tail) / 2, shape.swing
    if start[2] is None or end[2] is None or not swing:
        return tail, head, 1, 1, 1, swing + shape.radius, swing + shape.radius + half, 0, 1
    angle = turn(start[2], end[2])
    count = max(math.ceil(abs(angle) / WIDEST_HULL - 1e-6), 1)
    # A corner's arc bulges beyond the straight line between its two ends.
    radius = shape.radius + swing * (1 - math.cos(angle / count / 2))
    turning = cmath.rect(1, start[2]), cmath.rect(1, angle / count), count
    return tail, head, *turning, radius, swing + radius + half, corner, corner + len(shape.corners)


@kernel
def fill_gaps(areas: Areas, own: Array, other: Areas, others: Array, gaps: Array) -> None:
    for pair in range(len(gaps)):
        gaps[pair] = _gap(areas, own[pair], other, others[pair], gaps[pair])


@inlined
def _gap(areas: Areas, own: int, other: Areas, others: int, least: float) -> float:
    for one in areas.fans[areas.first[own] : areas.first[own + 1]]:
        for two in other.fans[other.first[others] : other.first[others + 1]]:
            apart, radii = (one.start + one.end - two.start - two.end) / 2, one.radius + two.radius
            if math.sqrt(_dot(apart, apart)) - one.reach - two.reach >= least:
                continue
            first = Hull(one, one.heading, areas.corners)
            for _ in range(one.hulls):
                second = Hull(two, two.heading, other.corners)
                for _ in range(two.hulls):
                    distance = _distance(first, second, apart, least + radii)
                    least = min(least, distance - radii)
                    if distance == 0:
                        return least
                    second = Hull(two, second.heading * two.step, other.corners)
                first = Hull(one, first.heading * one.step, areas.corners)
    return least


@inlined
def _distance(one: Hull, two: Hull, near: complex, limit: float) -> float:
    """The distance between two hulls, by the method of Gilbert, Johnson and Keerthi (1988).

    `near` is a difference of two of their points. The result is never too large. It may be too
    small if it is above `limit`.
    """
    left, right, at_least = near, near, 0.0
    for _ in range(64):
        length = math.sqrt(_dot(near, near))
        if length < PRECISION:
            return 0.0
        nearest = _furthest(one, -near) - _furthest(two, near)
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
def _furthest(hull: Hull, direction: complex) -> complex:
    best, fan = 0j, hull.fan
    for corner in hull.corners[fan.first_corner + 1 : fan.end_corner]:
        for turned in (corner * hull.heading, corner * hull.heading * fan.step):
            if _dot(turned - best, direction) > 0:
                best = turned
    position: complex = fan.end if _dot(fan.end - fan.start, direction) > 0 else fan.start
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
