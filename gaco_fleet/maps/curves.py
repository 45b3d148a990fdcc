"""Curves as the via points of a lane."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from shapely.geometry import LineString

from gaco_fleet.maps.geometry import Floats
from gaco_fleet.model.roadmap import Point

_TOLERANCE = 0.01  # metres between a curve and its polyline
_END_BEND = 0.015  # radians between a curve's tangent and the polyline, where that matters
_TANGENT_LENGTH = 0.04  # metres; shorter chords are too much changed by rounding
_SAMPLES = 64  # for each span between knots


def sample_nurbs(controls: Floats, weights: Floats, knots: Floats, degree: int) -> Floats:
    spans = np.unique(knots[degree : len(knots) - degree])
    inner = np.linspace(spans[:-1], spans[1:], _SAMPLES, endpoint=False).T.ravel()
    weighted = np.column_stack([controls * weights[:, None], weights])
    samples: Floats = BSpline(knots, weighted, degree)(np.append(inner, spans[-1]))
    return samples[:, :2] / samples[:, 2:]


def sample_beziers(controls: Floats) -> Floats:
    """Cubic Bézier curves end to end: four control points, and three for each further one."""
    count = len(controls) // 3
    knots = np.array([0, *np.repeat(np.arange(count + 1), 3), count], dtype=float)
    return sample_nurbs(controls, np.ones(len(controls)), knots, 3)


def via_points(samples: ArrayLike, *, keeps_end_directions: bool = False) -> tuple[Point, ...]:
    """The inner points of a polyline that follows the samples. Both directions give the same.

    If it `keeps_end_directions`, an AGV that enters the curve along its tangent need not turn.
    """
    points = [(x, y) for x, y in np.asarray(samples).round(3).tolist()]
    backwards = points[-1] < points[0]
    points = points[::-1] if backwards else points
    inner = _simplified(points)[1:-1]
    if inner and keeps_end_directions:
        first, last = _straight_part(points), len(points) - 1 - _straight_part(points[::-1])
        inner = _simplified(points[first : last + 1]) if first < last else inner
    return inner[::-1] if backwards else inner


def _simplified(points: list[Point]) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in LineString(points).simplify(_TOLERANCE).coords)


def _straight_part(points: list[Point]) -> int:
    """The index of the last sample that is still nearly straight ahead of the first."""
    chords = (np.array(points) - points[0]) @ [1, 1j]
    first = int((np.abs(chords) >= _TANGENT_LENGTH).argmax()) or 1
    is_off = np.abs(np.angle(chords[first:] * chords[first].conjugate())) > _END_BEND
    return first + max(int(is_off.argmax()) - 1, 0)
