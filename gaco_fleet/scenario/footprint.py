"""An AGV's footprint, written as in Nav2: a list of corners, or that list as one string."""

import json
import math

from shapely.geometry import LinearRing, MultiPoint
from shapely.geometry import Point as ShapelyPoint

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Point
from gaco_fleet.parsing.value import Value

MAX_CORNERS = 64
MAX_REACH = 25.0  # metres from the origin; a larger number is in another unit
LEAST_AREA = 1e-5  # square metres
_EXAMPLE = "[[1, 0.3], [1, -0.3], [-1, -0.3], [-1, 0.3]]"


def read_footprint(given: Value) -> list[Point]:
    """The corners of a polygon. There are none for `[]`, which in Nav2 means: use the radius."""
    listed = _from_text(given) if isinstance(given.data, str) else given
    if listed.size() > MAX_CORNERS + 1:
        raise given.error(f"may have at most {MAX_CORNERS} corners")
    typed = [_corner(corner) for corner in listed.items()]
    if not typed:
        return []
    # Other programs repeat the first corner at the end.
    corners = [
        one for one, after in zip(typed, [*typed[1:], typed[0]], strict=True) if one != after
    ]
    if fault := _fault(corners):
        raise given.error(fault)
    if not MultiPoint(corners).convex_hull.contains(ShapelyPoint(0, 0)):
        given.note("does not surround [0, 0], the point about which the AGV turns")
    return corners


def _from_text(given: Value) -> Value:
    text = given.text()
    try:
        corners = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError):
        corners = _nav2_corners(text)
    if not isinstance(corners, list):
        raise given.error(f"needs a list of corners such as {_EXAMPLE}, not {quoted(text)}")
    return given.replaced(corners)


def _nav2_corners(text: str) -> list[list[str]] | None:
    """Nav2 also reads numbers that JSON does not, such as `.5` and `+1`."""
    packed = "".join(text.split())
    if not (packed.startswith("[[") and packed.endswith("]]")):
        return None
    return [corner.split(",") for corner in packed[2:-2].split("],[")]


def _corner(corner: Value) -> Point:
    if not isinstance(corner.data, list):
        raise corner.error(f"needs a corner [x, y]; a footprint looks like {_EXAMPLE}")
    x, y = corner.row(2)
    return x.number(), y.number()


def _fault(corners: list[Point]) -> str | None:
    if not 3 <= len(corners) <= MAX_CORNERS:
        return f"needs 3 to {MAX_CORNERS} different corners, not {len(corners)}"
    if (reach := max(math.hypot(*corner) for corner in corners)) > MAX_REACH:
        largest = max(abs(part) for corner in corners for part in corner)
        return (
            f"reaches {reach:.4g} m from the AGV's centre, and {MAX_REACH:g} m is the most; "
            f"if {largest:g} is millimetres, write {largest / 1000:g}"
        )
    if MultiPoint(corners).convex_hull.area < LEAST_AREA:
        return "has no area, because its corners lie on one line"
    if not LinearRing(corners).is_simple:
        return "crosses itself; list the corners in their order around the AGV"
    return None
