"""Refuse a position that is far outside the map. It is usually in the wrong unit or frame."""

import math

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.levels import list_levels, read_level
from gaco_fleet.model.roadmap import Bounds, Point, Roadmap
from gaco_fleet.parsing.value import Value

_NEAR = 5.0  # metres; a position may always be this far outside
_SHARE = 0.25  # on a large map, it may be outside by this share of the longer side


def nearest_node(roadmap: Roadmap, point: Point, place: Value, level: Value | None = None) -> str:
    """The node that a position stands for. `place` is where the position was given."""
    if not level and len(roadmap.levels) > 1:
        raise place.error(f'a position needs a "level": {list_levels(roadmap)}')
    require_near(roadmap.bounds, point, place)
    node = roadmap.nearest(*point, read_level(level, roadmap) if level else None)
    if (metres := math.dist(point, (node.x, node.y))) > _NEAR:
        place.note(f"the nearest node, {quoted(node.name)}, is {metres:.1f} m away", "far node")
    return node.name


def require_near(bounds: Bounds, point: Point, place: Value, times: float = 1.0) -> None:
    """Raises InputError if the point is further outside than `times` the usual allowance."""
    (west, south), (east, north) = bounds
    allowed = max(_NEAR, _SHARE * max(east - west, north - south))
    (x, y), metres = point, _distance(bounds, point)
    if metres > times * allowed:
        cause = (
            f"the position ({x:.10g}, {y:.10g}) is {metres:,.0f} m outside the map, which spans "
            f"x {west:.1f} to {east:.1f} and y {south:.1f} to {north:.1f}"
        )
        if _distance(bounds, (x / 1000, y / 1000)) <= allowed:
            cause += f"; if these are millimetres, write ({x / 1000:.10g}, {y / 1000:.10g})"
        raise place.error(cause)


def _distance(bounds: Bounds, point: Point) -> float:
    return math.hypot(
        *(max(low - at, at - high, 0) for low, high, at in zip(*bounds, point, strict=True))
    )
