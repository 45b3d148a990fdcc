"""Distances between segments and between polygons, which need not be convex.

Points are complex numbers. A straight move is measured exactly. A turn is sampled, more densely
where little room is left. Nothing is made larger than it is, so what is reported is too near.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.model.agv import Agv

FINEST = 0.01  # metres that a corner moves between the nearest two samples
TOUCH = 1e-9  # metres; polygons that are nearer overlap
_SHRUNK = 1 - 1e-5  # so that polygons which only touch do not overlap


class Body(NamedTuple):
    """All points within `radius` of a polygon. A disc's polygon is the origin alone."""

    corners: Array
    radius: float
    swing: float  # the distance of the furthest corner

    @classmethod
    def of(cls, agv: Agv) -> "Body":
        if not agv.footprint:
            return cls(np.zeros(1, np.complex128), float(agv.radius), 0.0)
        return cls(np.array([complex(*c) for c in agv.footprint]) * _SHRUNK, 0.0, agv.radius)


class Track(NamedTuple):
    """A body that turns the short way to the heading of each next point, and then drives there."""

    body: Body
    points: Array
    yaws: Array


class _Slide(NamedTuple):
    """A body that moves by `span` from `at`, and keeps its heading: a number of length 1."""

    corners: Array
    at: complex
    heading: complex
    span: complex


@kernel
def tracks_meet(one: Track, two: Track, margin: float) -> bool:
    """Whether any pose of one track is within the margin of any pose of the other."""
    needed = max(margin + one.body.radius + two.body.radius, TOUCH)
    for leg in range(len(one.points)):
        for its_leg in range(len(two.points)):
            a, b = one.points[max(leg - 1, 0)], one.points[leg]
            c, d = two.points[max(its_leg - 1, 0)], two.points[its_leg]
            near = segment_distance(a, b, c, d) < needed + one.body.swing + two.body.swing
            if near and _legs_meet(one, leg, two, its_leg, needed):
                return True
    return False


@kernel
def first_covered(track: Track, points: Array, dot: Body) -> int:
    """The index of the first point at which the track meets a body with no size, or -1."""
    for index in range(len(points)):
        if tracks_meet(track, Track(dot, points[index : index + 1], track.yaws), 0.0):
            return index
    return -1


@kernel
def least_gap(one: Track, two: Track, margin: float) -> tuple[float, float]:
    """For two bodies that go evenly from their first pose to their last in the same time.

    The least gap, and after what share of the time. It is exact only if it is below the margin.
    Polygons that overlap have the gap -1.
    """
    span, its_span = one.points[-1] - one.points[0], two.points[-1] - two.points[0]
    angle, its_angle = _angle(one.yaws[0], one.yaws[-1]), _angle(two.yaws[0], two.yaws[-1])
    speed = abs(span - its_span) + abs(angle) * one.body.swing + abs(its_angle) * two.body.swing
    least, when, share = math.inf, 0.0, 0.0
    while True:
        heading = cmath.rect(1.0, one.yaws[0] + share * angle)
        its_heading = cmath.rect(1.0, two.yaws[0] + share * its_angle)
        distance = _distance(
            _Slide(one.body.corners, one.points[0] + share * span, heading, 0j),
            _Slide(two.body.corners, two.points[0] + share * its_span, its_heading, 0j),
        )
        gap = distance - one.body.radius - two.body.radius if distance >= TOUCH else -1.0
        if gap < least:
            least, when = gap, share
        if share == 1.0:
            return least, when
        share = min(share + max(gap - margin, FINEST) / max(speed, TOUCH), 1.0)


@kernel
def _legs_meet(one: Track, leg: int, two: Track, its_leg: int, needed: float) -> bool:
    before = max(leg - 1, 0)
    tail, angle, turned = one.points[before], _angle(one.yaws[before], one.yaws[leg]), 0.0
    while turned < abs(angle):
        heading = cmath.rect(1.0, one.yaws[before] + math.copysign(turned, angle))
        spare = _spare(_Slide(one.body.corners, tail, heading, 0j), two, its_leg, needed)
        if spare < 0:
            return True
        turned += max(spare, FINEST) / max(one.body.swing, TOUCH)
    move = _Slide(one.body.corners, tail, cmath.rect(1.0, one.yaws[leg]), one.points[leg] - tail)
    return _spare(move, two, its_leg, needed) < 0


@kernel
def _spare(slide: _Slide, track: Track, leg: int, needed: float) -> float:
    """A distance that is to spare between a slide and a leg; negative if they are too near."""
    before = max(leg - 1, 0)
    tail, angle = track.points[before], _angle(track.yaws[before], track.yaws[leg])
    heading, span = cmath.rect(1.0, track.yaws[leg]), track.points[leg] - tail
    least, turned = _distance(slide, _Slide(track.body.corners, tail, heading, span)) - needed, 0.0
    while turned < abs(angle) and least >= 0:
        heading = cmath.rect(1.0, track.yaws[before] + math.copysign(turned, angle))
        # Half is spent on the way to the next sample, so the other half is sure to be left.
        half = (_distance(slide, _Slide(track.body.corners, tail, heading, 0j)) - needed) / 2
        least, turned = min(least, half), turned + max(half, FINEST) / max(track.body.swing, TOUCH)
    return least


@kernel
def _distance(one: _Slide, two: _Slide) -> float:
    """Between two swept polygons. If they begin apart, a corner and an edge come nearest."""
    if _inside(_corner(one, 0), two) or _inside(_corner(two, 0), one):
        return 0.0
    least = math.inf
    for n in range(len(one.corners)):
        a, b = _corner(one, n - 1), _corner(one, n)
        for m in range(len(two.corners)):
            c, d = _corner(two, m - 1), _corner(two, m)
            least = min(least, segment_distance(a, b, c, d))
            if one.span != 0 or two.span != 0:
                least = min(least, _corner_to_edge(b, one.span, c, d, two.span))
                least = min(least, _corner_to_edge(d, two.span, a, b, one.span))
    return least


@kernel
def _corner_to_edge(corner: complex, span: complex, c: complex, d: complex, by: complex) -> float:
    """Between a corner's line, and the parallelogram that the edge cd covers as it moves."""
    between_ends = _side(c, c + by, corner) * _side(d, d + by, corner) < 0
    if between_ends and _side(c, d, corner) * _side(c + by, d + by, corner) < 0:
        return 0.0
    end = corner + span
    return min(
        segment_distance(corner, end, c, d),
        segment_distance(corner, end, c + by, d + by),
        segment_distance(corner, end, c, c + by),
        segment_distance(corner, end, d, d + by),
    )


@kernel
def _inside(point: complex, slide: _Slide) -> bool:
    """Whether a ray from the point crosses the polygon's outline an odd number of times."""
    inside = False
    for n in range(len(slide.corners)):
        a, b = _corner(slide, n - 1) - point, _corner(slide, n) - point
        if (a.imag > 0) != (b.imag > 0) and a.real - a.imag * (b - a).real / (b - a).imag > 0:
            inside = not inside
    return inside


@kernel
def _corner(slide: _Slide, n: int) -> complex:
    corner: complex = slide.at + slide.heading * slide.corners[n]
    return corner


@kernel
def _angle(start: float, end: float) -> float:
    return (end - start + math.pi) % math.tau - math.pi


@kernel
def segment_distance(a: complex, b: complex, c: complex, d: complex) -> float:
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
