"""A polyline with gentle bends as a smooth NURBS."""

import cmath
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from gaco_fleet.model.motion import BEND_ZONE
from gaco_fleet.model.roadmap import Point

MOST_CUT = 0.02  # metres by which it passes inside a bend
_SHORTEST = 1e-6  # metres


def trajectory(polyline: Sequence[Point]) -> dict[str, Any]:
    """Straight parts and a parabola at each bend, all of degree 2 and with no kink."""
    points = [complex(*point) for point in polyline]
    controls = [points[0]]
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        start, end = _rounding(before, corner, after)
        controls += [*_straight(controls[-1], start), corner, end]
    controls += _straight(controls[-1], points[-1])
    lengths = list(accumulate(abs(end - start) for start, end in pairwise(controls[::2])))
    inner = [length / lengths[-1] for length in lengths[:-1] for _ in range(2)]
    return {
        "degree": 2,
        "knotVector": [0.0, 0.0, 0.0, *inner, 1.0, 1.0, 1.0],
        "controlPoints": [{"x": each.real, "y": each.imag, "weight": 1.0} for each in controls],
    }


def _rounding(before: complex, corner: complex, after: complex) -> tuple[complex, complex]:
    """Where the parabola leaves the first leg, and where it meets the second."""
    back, onward = (cmath.rect(1, cmath.phase(end - corner)) for end in (before, after))
    cut_for_each_metre = max(abs(back + onward) / 4, _SHORTEST)
    halves = abs(before - corner) / 2, abs(after - corner) / 2
    reach = min(BEND_ZONE, MOST_CUT / cut_for_each_metre, *halves)
    return corner + reach * back, corner + reach * onward


def _straight(start: complex, end: complex) -> list[complex]:
    return [(start + end) / 2, end] if abs(end - start) > _SHORTEST else []
