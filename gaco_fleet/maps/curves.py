"""Curves as the via points of a lane."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from shapely.geometry import LineString

from gaco_fleet.maps.geometry import Floats
from gaco_fleet.model.roadmap import Point

_TOLERANCE = 0.01  # metres between a curve and its polyline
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


def via_points(samples: ArrayLike) -> tuple[Point, ...]:
    """The inner points of a polyline that follows the samples. Both directions give the same."""
    points = [(x, y) for x, y in np.asarray(samples).round(3).tolist()]
    backwards = points[-1] < points[0]
    line = LineString(points[::-1] if backwards else points)
    inner = tuple((x, y) for x, y in line.simplify(_TOLERANCE).coords)[1:-1]
    return inner[::-1] if backwards else inner
