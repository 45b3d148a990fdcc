"""openTCS plant models, versions 0.0.2 to 7."""

import math
from dataclasses import replace
from typing import Any

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.opentcs_drawing import Drawing, position
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element

_NEWEST = 7
_DEFAULT_SIZE = 1.0  # metres
_MOST_SIZE = 50_000  # millimetres
_ELEMENTS = ("point", "path", "location", "locationType", "block", "vehicle", "visualLayout")
_POINT_TAGS = {"HALT_POSITION": (), "PARK_POSITION": ("parking",), "REPORT_POSITION": ("no_hold",)}
_PATH_KEYS = ("sourcePoint", "destinationPoint", "maxVelocity", "maxReverseVelocity", "locked")


def read(document: Value, options: MapOptions) -> Roadmap:
    model: Element = document.data
    builder = MapBuilder(document.source, keeps_facing=not options.plain_discs)
    _check_dialect(model, builder)
    drawing = Drawing(model)
    _add_points(model.all("point"), drawing, builder)
    members: dict[str, tuple[str, ...]] = {name: (name,) for name in builder.nodes}
    for path in model.all("path"):
        members[path.attributes["name"].name()] = _add_path(path, drawing, builder)
    chargers = {t.attributes["name"].name() for t in model.all("locationType") if _charges(t)}
    for location in model.all("location"):
        members[location.attributes["name"].name()] = _add_location(location, chargers, builder)
    for block in model.all("block"):
        listed = (m.attributes["name"].known(members, "point or path") for m in block.all("member"))
        if nodes := tuple(dict.fromkeys(node for member in listed for node in members[member])):
            builder.zones.append(Zone(block.attributes["name"].name(), nodes))
    if any(
        block.attributes.get("type").data == "SAME_DIRECTION_ONLY" for block in model.all("block")
    ):
        builder.source.note("same-direction blocks hold one AGV at a time, like the others")
    if options.plain_discs:
        builder.leave_out("vehicles", len(model.all("vehicle")))
        return builder.build()
    types = {each.attributes["name"].name(): _agv_type(each) for each in model.all("vehicle")}
    return replace(builder.build(), agv_types=types)


def _agv_type(vehicle: Element) -> dict[str, Any]:
    """The offset leads from the box's centre to the point that is on the path."""
    given, box = vehicle.attributes, vehicle.first("boundingBox")
    size = box.attributes if box else given  # before version 6.0.0, a vehicle has only a length
    length, width = (_metres(size.get(key), _DEFAULT_SIZE, least=1) for key in ("length", "width"))
    x, y = (_metres(size.get(f"referenceOffset{axis}"), 0.0, -_MOST_SIZE) for axis in "XY")
    signs = ((1, 1), (1, -1), (-1, -1), (-1, 1))
    corners = [[round(a * length / 2 - x, 4), round(b * width / 2 - y, 4)] for a, b in signs]
    speeds = {"speed": given.get("maxVelocity"), "reverse_speed": given.get("maxReverseVelocity")}
    limits = {key: abs(speed.number()) / 1000 for key, speed in speeds.items() if speed}
    return {"footprint": corners, **{key: limit for key, limit in limits.items() if limit}}


def _metres(millimetres: Value, default: float, least: float) -> float:
    return millimetres.number(least, _MOST_SIZE) / 1000 if millimetres else default


def _check_dialect(model: Element, builder: MapBuilder) -> None:
    version = model.attributes["version"]
    if version.replaced(version.text().split(".")[0]).integer() > _NEWEST:
        builder.source.note(
            f"model version {version.text()} is newer than {_NEWEST}, and read as that"
        )
    for child in model.children:
        if child.tag not in (*_ELEMENTS, "property", "group", "staticRoute"):
            raise child.attributes.error(
                f"is no part of an openTCS model{suggestion(child.tag, _ELEMENTS)}"
            )


def _add_points(points: list[Element], drawing: Drawing, builder: MapBuilder) -> None:
    positions = [position(point.attributes) for point in points]
    # The editor leaves a point at 0,0 until its position is copied from the drawing.
    if not any(positions) and any(drawing.points.values()):
        builder.source.note("its points have no positions, so those of the drawing are used")
        positions = [drawing.points[point.attributes["name"].name()] for point in points]
    for point, at in zip(points, positions, strict=True):
        given = point.attributes.spelt(("type", "vehicleOrientationAngle"))
        if at is None:
            raise given.error(f"the point {quoted(given['name'].name())} has no positionX")
        angle, kind = given.get("vehicleOrientationAngle"), given.get("type")
        yaw = None if angle.data in (None, "NaN") else round(math.radians(angle.number()), 6)
        tags = frozenset(_POINT_TAGS[kind.known(_POINT_TAGS, "kind of point")] if kind else ())
        builder.add_node(Node(given["name"].name(), at.real, at.imag, yaw, tags), given)


def _add_path(path: Element, drawing: Drawing, builder: MapBuilder) -> tuple[str, str]:
    """A top speed of 0 forbids that direction. A vehicle drives back along a path in reverse."""
    given = path.attributes.spelt(_PATH_KEYS)
    start, end = (given[key].known(builder.nodes, "point") for key in _PATH_KEYS[:2])
    via = drawing.via(path, builder.nodes[start], builder.nodes[end])
    reverse, closed = given.get("maxReverseVelocity"), given.get("locked").flag()
    forward = given["maxVelocity"].number(least=0) / 1000
    backward = abs(reverse.number()) / 1000 if reverse else 0
    name = given["name"].name()
    if forward:
        builder.add_edge(Lane(start, end, True, forward, via, closed, name, facing="forward"))
    if backward:
        builder.add_edge(
            Lane(end, start, True, backward, via[::-1], closed, name, facing="backward")
        )
    builder.leave_out("paths with no speed either way", not forward and not backward)
    builder.leave_out("peripheral operations", len(path.all("peripheralOperation")))
    builder.leave_out("vehicle envelopes", len(path.all("vehicleEnvelope")))
    return start, end


def _charges(location_type: Element) -> bool:
    """openTCS has no type for chargers, so they are told by the names of their operations."""
    names = (op.attributes["name"].text().lower() for op in location_type.all("allowedOperation"))
    return any("charg" in name and "discharg" not in name for name in names)


def _add_location(location: Element, chargers: set[str], builder: MapBuilder) -> tuple[str, ...]:
    given = location.attributes
    points = [
        link.attributes["point"].known(builder.nodes, "point") for link in location.all("link")
    ]
    if given.get("locked").flag() or not points:
        builder.leave_out("locked or unlinked locations")
        return ()
    for point in points:
        builder.tag(point, "charger" if given["type"].name() in chargers else "station")
    builder.alias(points[0], given["name"])
    return tuple(points)
