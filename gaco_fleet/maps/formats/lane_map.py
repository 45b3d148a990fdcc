"""The lane map: this project's own format."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import Builder
from gaco_fleet.model.roadmap import TAGS, Lane, Node, Point, Roadmap, Zone
from gaco_fleet.parsing.value import Value


def read_lane_map(document: Value) -> Roadmap:
    document.only(("frame", "nodes", "lanes", "zones", "walls", "racks"))
    builder = Builder(document.source)
    for name, node in document["nodes"].entries():
        builder.add_node(read_node(name, node), node)
    _check_aliases(document["nodes"], builder)
    for lane in document["lanes"].items():
        builder.add_lane(_lane(lane, builder.nodes))
    zones: dict[str, Zone] = {}
    for zone in document.get("zones").items():
        name = zone.only(("name", "nodes"))["name"].name()
        if name in zones:
            raise zone.error(f"the zone {quoted(name)} is defined twice")
        members = (node.known(builder.nodes, "node") for node in zone["nodes"].items())
        zones[name] = Zone(name, tuple(dict.fromkeys(members)))
    builder.zones.extend(zones.values())
    frame = document.get("frame")
    return replace(
        builder.build(frame.name() if frame else "map"),
        walls=tuple(piece for wall in document.get("walls").items() for piece in _wall(wall)),
        racks=tuple(map(_rack, document.get("racks").items())),
    )


def read_node(name: str, node: Value) -> Node:
    node.only(("x", "y", "yaw", "tags", "aliases"))
    yaw = node.get("yaw")
    return Node(
        node.replaced(name).name(),
        node["x"].coordinate(),
        node["y"].coordinate(),
        yaw.number() if yaw else None,
        read_tags(node),
        read_aliases(node),
    )


def read_tags(node: Value) -> frozenset[str]:
    return frozenset(tag.known(TAGS, "tag") for tag in node.get("tags").items())


def read_aliases(node: Value) -> tuple[str, ...]:
    return tuple(alias.name() for alias in node.get("aliases").items())


def _check_aliases(nodes: Value, builder: Builder) -> None:
    taken = set(builder.nodes)
    for node in builder.nodes.values():
        for alias in node.aliases:
            if alias in taken:
                raise nodes.get(node.name).error(f"the alias {quoted(alias)} is already in use")
            taken.add(alias)


def _lane(lane: Value, nodes: Collection[str]) -> Lane:
    lane.only(("from", "to", "one_way", "speed_limit", "via", "closed", "id", "back_id"))
    start, end = lane["from"].known(nodes, "node"), lane["to"].known(nodes, "node")
    via = tuple(_point(point) for point in lane.get("via").items())
    if start == end and not via:
        raise lane.error(f"the lane leads from {quoted(start)} to itself")
    limit = lane.get("speed_limit")
    return Lane(
        start,
        end,
        one_way=lane.get("one_way").flag(),
        speed_limit=limit.positive() if limit else None,
        via=via,
        closed=lane.get("closed").flag(),
        id=lane["id"].name() if lane.get("id") else None,
        back_id=lane["back_id"].name() if lane.get("back_id") else None,
    )


def _wall(wall: Value) -> Iterator[tuple[Point, Point]]:
    points = [_point(point) for point in wall.items()]
    if len(points) < 2:
        raise wall.error("a wall needs two points or more, such as [[0, 0], [4, 0]]")
    return pairwise(points)


def _rack(rack: Value) -> tuple[Point, Point]:
    corners = [_point(corner) for corner in rack.items()]
    if len(corners) != 2 or any(one == other for one, other in zip(*corners, strict=True)):
        raise rack.error("a rack needs two opposite corners, such as [[0, 0], [4, 1]]")
    return corners[0], corners[1]


def _point(point: Value) -> Point:
    x, y = point.coordinates(2)
    return x, y
