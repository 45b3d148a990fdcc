"""From an Open-RMF building file's coordinates to the metres of its nav graphs."""

import cmath
from collections.abc import Callable
from itertools import combinations
from statistics import fmean

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.model.roadmap import Point
from gaco_fleet.parsing.limits import MAX_COORDINATE
from gaco_fleet.parsing.value import Value

_MOST_FIDUCIALS = 200


def parts(row: Value, least: int, shape: str) -> list[Value]:
    """The items of a vertex, lane or fiducial, with empty ones added for those missing."""
    counts = range(least, shape.count(",") + 2)
    items = row.numbered_items(counts)
    if len(items) not in counts:
        raise row.error(f"needs {shape}, but has {len(items)} items")
    return items + [row.replaced(None)] * 3


def parameter(parameters: Value, key: str) -> Value:
    """A parameter: `[type, value]` in a building file, and the bare value in a nav graph."""
    value = parameters.get(key)
    if isinstance(value.data, list):
        value = parts(value, 2, "[type, value]")[1]
    return value if value.data != "" else value.replaced(None)


def level_frame(document: Value, level: str, builder: MapBuilder) -> Callable[[Value], Point]:
    """A function that gives the position of a vertex of that level, in metres."""
    system = document.get("coordinate_system")
    match system.text() if system else "reference_image":
        case "reference_image":
            scale, shift = _image_frame(document, level, builder)
            return lambda vertex: _point(_position(vertex).conjugate() * scale + shift, vertex)
        case "cartesian_meters":
            return in_metres
        case "wgs84":
            return _projection(document, builder)
    raise system.error(
        f"{quoted(system.text())} is not supported; use reference_image, cartesian_meters or "
        "wgs84, or give the nav graph made from this file"
    )


def in_metres(vertex: Value) -> Point:
    return _point(_position(vertex), vertex)


def _position(row: Value) -> complex:
    x, y, *_ = parts(row, 2, "[x, y, z, name, parameters]")
    return complex(x.coordinate(), y.coordinate())


def _point(position: complex, vertex: Value) -> Point:
    if not abs(position) <= MAX_COORDINATE:
        raise vertex.error("is far outside any site; check the scale and the coordinate system")
    return round(position.real, 6), round(position.imag, 6)


def reference_level(document: Value) -> str:
    levels, given = document["levels"].data, document.get("reference_level_name")
    return given.known(levels, "level") if given.data else next(iter(levels))


def _image_frame(document: Value, name: str, builder: MapBuilder) -> tuple[complex, complex]:
    """The turn and scale, and the shift, that take a level's pixels (y up) to metres."""
    levels = document["levels"]
    reference = reference_level(document)
    if name == reference:
        return _scale(levels[name]), 0
    theirs, ours = _fiducials(levels[reference]), _fiducials(levels[name])
    shared = [key for key in ours if key in theirs][:_MOST_FIDUCIALS]
    ratios = [
        (ours[a] - ours[b]) / (theirs[a] - theirs[b])
        for a, b in combinations(shared, 2)
        if ours[a] != ours[b] and theirs[a] != theirs[b]
    ]
    if not ratios:
        builder.source.note(
            f"level {quoted(name)} shares no two fiducials with {quoted(reference)}, so it is "
            "scaled by its own measurements and not aligned"
        )
        return _scale(levels[name]), 0
    angle = cmath.phase(sum(ratio / abs(ratio) for ratio in ratios))
    fit = 1 / cmath.rect(fmean(map(abs, ratios)), angle)
    shift = sum(theirs[key] - ours[key] * fit for key in shared) / len(shared)
    scale = _scale(levels[reference])
    return scale * fit, scale * shift


def _scale(level: Value) -> float:
    vertices, scales = level.get("vertices").items(), []
    for measurement in level.get("measurements").items():
        *ends, parameters = parts(measurement, 3, "[vertex, vertex, parameters]")[:3]
        start, end = (_position(vertices[end.integer(0, len(vertices) - 1)]) for end in ends)
        if start == end:
            raise measurement.error("measures between two vertices in the same place")
        scales.append(parameter(parameters, "distance").positive() / abs(end - start))
    if not scales:
        raise level.error("has no measurements, so its pixels have no size; add one in the editor")
    return fmean(scales)


def _fiducials(level: Value) -> dict[str, complex]:
    rows = level.get("fiducials").items()
    return {str(parts(row, 3, "[x, y, name]")[2].data): _position(row).conjugate() for row in rows}


def _projection(document: Value, builder: MapBuilder) -> Callable[[Value], Point]:
    import pyproj  # slow to import, and only outdoor sites need it

    name = parameter(document["parameters"], "generate_crs")
    try:
        target = pyproj.CRS.from_user_input(name.text())
        project = pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise name.error(f"no coordinate system {quoted(name.text())}") from None
    if not target.is_projected or target.axis_info[0].unit_name != "metre":
        raise name.error(f"{quoted(name.text())} is not a projection in metres")
    builder.source.note(f"longitude and latitude became metres east and north in {name.text()}")

    def place(vertex: Value) -> Point:
        degrees = _position(vertex)
        return _point(complex(*project(degrees.real, degrees.imag)), vertex)

    return place
