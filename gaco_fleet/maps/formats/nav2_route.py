"""Nav2 route graphs (GeoJSON). As in Nav2, an edge runs straight, whatever its geometry."""

import re
from collections import defaultdict

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.lane_map import read_aliases, read_lane_rules, read_names, read_tags
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.parsing.value import Value

_PROPERTIES = ("id", "startid", "endid", "frame", "metadata", "operations")


def read(document: Value, options: MapOptions) -> Roadmap:
    builder = MapBuilder(document.source)
    points, edges = _sorted_features(document, builder)
    names: dict[str, str] = {}
    zones = defaultdict(list)
    for point in points:
        key, metadata = _id(point["properties"]["id"]), point["properties"].get("metadata")
        if key in names:
            raise point.error(f"the node id {key} is used twice")
        names[key] = _add_node(point, key, builder)
        for zone in _own(metadata).get("zones").one_or_more():
            zones[zone.name()].append(names[key])
    builder.zones += [Zone(name, tuple(nodes)) for name, nodes in zones.items()]
    top_speed = options.top_speed or 1.0
    for edge in edges:
        ends = (edge[end].replaced(_id(edge[end])) for end in ("startid", "endid"))
        start, end = (names[key.known(names, "node with the id")] for key in ends)
        metadata = edge.get("metadata")
        rules = read_lane_rules(_own(metadata), options.types)
        builder.add_edge(Lane(start, end, speed_limit=_limit(metadata, top_speed), **rules))
        builder.leave_out("edge costs", bool(edge.get("cost")))
    if options.top_speed is None and any(e.get("metadata").get("speed_limit") for e in edges):
        builder.source.note(
            "speed_limit is taken as a share of 1 m/s; --top-speed gives another speed"
        )
    return builder.build(_frame(points))


def _sorted_features(document: Value, builder: MapBuilder) -> tuple[list[Value], list[Value]]:
    """The nodes' features, and the edges' properties."""
    points, edges = [], []
    for feature in document["features"].items():
        properties, kind = feature["properties"].spelt(_PROPERTIES), feature.get("geometry")
        if feature.get("feature_type"):
            raise feature.error("this is Open-RMF's GeoJSON; give its building file or nav graph")
        kind = kind["type"] if kind.data else kind
        if kind.data == "Point":
            points.append(feature)
        elif kind.data in ("Polygon", "MultiPolygon", "MultiPoint", "GeometryCollection"):
            builder.leave_out("shapes that are neither nodes nor edges")
        elif not properties.get("startid") and not properties.get("endid"):
            raise feature.error('is no Point, and has no "startid" and "endid" as a Nav2 edge has')
        else:
            edges.append(properties)
        builder.leave_out("operations", properties.get("operations").size())
    return points, edges


def _id(value: Value) -> str:
    """GIS tools may save the whole number 7 as 7.0."""
    return re.sub(r"^([0-9]+)\.0+$", r"\1", value.name())


def _own(metadata: Value) -> Value:
    """The names, tags, zones and rules that `map convert` stores. Nav2 has no keys for them."""
    return metadata.get("gaco_fleet")


def _add_node(point: Value, key: str, builder: MapBuilder) -> str:
    metadata = point["properties"].get("metadata")
    own = _own(metadata)
    x, y, *_ = (part.coordinate() for part in point["geometry"]["coordinates"].row(2, 3))
    name = own["name"].name() if own.get("name") else key
    yaw = own["yaw"].angle() if own.get("yaw") else None
    users = read_names(own.get("types")), read_names(own.get("agvs"))
    builder.add_node(Node(name, x, y, yaw, read_tags(own), read_aliases(own), *users), point)
    for label in (metadata.get("name"), point["properties"].get("name")):
        builder.alias(name, label)
    return name


def _limit(metadata: Value, top_speed: float) -> float | None:
    """Nav2 takes `speed_limit` as a percentage, but its own sample graph gives a fraction."""
    metadata.spelt(("speed_limit", "abs_speed_limit"))
    limits = []
    if (absolute := metadata.get("abs_speed_limit")) and absolute.number(least=0):
        limits.append(absolute.number())
    if (relative := metadata.get("speed_limit")) and 0 < (share := relative.number(0, 100)) < 100:
        limits.append(top_speed * (share if share <= 1 else share / 100))
    return min(limits, default=None)


def _frame(points: list[Value]) -> str:
    """A node that names no frame is in `map`."""
    first = None
    for point in points:
        given = point["properties"].get("frame")
        frame = given.name() if given.data else "map"
        if first not in (None, frame):
            raise point.error(f"is in the frame {quoted(frame)}, but others in {quoted(first)}")
        first = frame
    return first or "map"
