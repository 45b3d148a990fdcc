"""The lane map: this project's own format."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.areas import read_areas
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.lane_map_actions import read_actions
from gaco_fleet.maps.formats.lane_map_devices import check_levels, read_building
from gaco_fleet.maps.headings import impossible_yaws
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import TAGS, Lane, Node, Point, Roadmap, Scenery, Zone
from gaco_fleet.parsing.value import Value

LANE_WORDS = {"load": ("loaded", "empty"), "facing": ("forward", "backward")}
_LANE_KEYS = ("from", "to", "one_way", "speed_limit", "via", "closed", "id", "back_id", "types")


def read(document: Value, options: MapOptions) -> Roadmap:
    lists = ("lanes", "zones", "walls", "racks", "lifts", "doors", "map_ids", "areas")
    document.only(("frame", "nodes", *lists), may_be_empty=lists)
    builder = MapBuilder(document.source)
    for name, node in document["nodes"].without_remarks().entries():
        builder.add_node(read_node(name, node), node)
    _check_aliases(document["nodes"], builder)
    check_levels(document["nodes"], builder.nodes)
    for lane in document["lanes"].one_or_more():
        builder.add_lane(_lane(lane, builder.nodes, options))
    zones: dict[str, Zone] = {}
    for zone in document.get("zones").one_or_more():
        name = zone.only(("name", "nodes"))["name"].name()
        if name in zones:
            raise zone.error(f"the zone {quoted(name)} is defined twice")
        members = (node.known(builder.nodes, "node") for node in zone["nodes"].one_or_more())
        zones[name] = Zone(name, tuple(dict.fromkeys(members)))
    builder.zones.extend(zones.values())
    frame = document.get("frame")
    roadmap = builder.build(frame.name() if frame else "map")
    for name, fault in impossible_yaws(roadmap).items():
        raise document["nodes"].get(name).get("yaw").error(fault)
    roadmap = replace(roadmap, areas=read_areas(document.get("areas"), roadmap))
    return read_building(document, _with_scenery(document, roadmap))


def _with_scenery(document: Value, roadmap: Roadmap) -> Roadmap:
    """On a map with levels, the walls and the racks are lists by level."""
    walls, racks = document.get("walls"), document.get("racks")
    if not roadmap.levels:
        scenery = _scenery(walls, racks)
        return replace(roadmap, walls=scenery.walls, racks=scenery.racks)
    for given in (walls, racks):
        if isinstance(given.data, list) and given.data:
            raise given.error(
                f"needs a list for each level, such as {{{roadmap.levels[0]}: [...]}}"
            )
    walls, racks = (
        given.only(roadmap.levels) if given.data else given.replaced({}) for given in (walls, racks)
    )
    by_level = {level: _scenery(walls.get(level), racks.get(level)) for level in roadmap.levels}
    return replace(roadmap, scenery=by_level)


def _scenery(walls: Value, racks: Value) -> Scenery:
    pieces = tuple(piece for wall in walls.items() for piece in _wall(wall))
    return Scenery(None, pieces, tuple(map(_rack, racks.items())))


def read_node(name: str, node: Value) -> Node:
    node.only(("x", "y", "yaw", "tags", "aliases", "types", "agvs", "level", "actions"))
    yaw = node.get("yaw")
    return Node(
        node.replaced(name).name(),
        node["x"].coordinate(),
        node["y"].coordinate(),
        yaw.angle() if yaw else None,
        read_tags(node),
        read_aliases(node),
        read_names(node.get("types")),
        read_names(node.get("agvs")),
        node["level"].name() if node.get("level") else None,
        read_actions(node.get("actions")),
    )


def read_names(names: Value) -> frozenset[str]:
    return frozenset(name.name() for name in names.one_or_more())


def read_tags(node: Value) -> frozenset[str]:
    return frozenset(tag.known(TAGS, "tag") for tag in node.get("tags").one_or_more())


def read_aliases(node: Value) -> tuple[str, ...]:
    return tuple(alias.name() for alias in node.get("aliases").one_or_more())


def _check_aliases(nodes: Value, builder: MapBuilder) -> None:
    taken = set(builder.nodes)
    for node in builder.nodes.values():
        for alias in node.aliases:
            if alias in taken:
                raise nodes.get(node.name).error(f"the alias {quoted(alias)} is already in use")
            taken.add(alias)


def read_lane_rules(lane: Value, types: Collection[str] | None) -> dict[str, Any]:
    """A lane's `types`, `load` and `facing`. If `types` are given, its own must be among them."""
    listed = lane.get("types")
    if listed.data == []:
        raise listed.error("needs at least one type; leave it out for a lane that is for all AGVs")
    words = {key: _word(lane[key], words) for key, words in LANE_WORDS.items() if lane.get(key)}
    return {"types": frozenset(_type(name, types) for name in listed.one_or_more()), **words}


def _type(name: Value, types: Collection[str] | None) -> str:
    if types is not None and not types:
        raise name.error(f'no AGV type {quoted(name.name())}; the scenario needs "agv_types"')
    return name.name() if types is None else name.known(types, "AGV type")


def _word(word: Value, words: tuple[str, str]) -> str:
    if word.name().lower() not in words:
        raise word.error(f"needs {' or '.join(words)}, not {quoted(word.name())}")
    return word.known(words, "word")


def _lane(lane: Value, nodes: Mapping[str, Node], options: MapOptions) -> Lane:
    lane.only((*_LANE_KEYS, *LANE_WORDS, "actions", "back_actions"))
    start, end = lane["from"].known(nodes, "node"), lane["to"].known(nodes, "node")
    via = _via(lane.get("via"))
    if start == end and not via:
        raise lane.error(f"the lane leads from {quoted(start)} to itself")
    if nodes[start].level != nodes[end].level:
        ends = f"{quoted(start)} and {quoted(end)}"
        raise lane.error(f'{ends} are on different levels; only one of the "lifts" can join them')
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
        actions=read_actions(lane.get("actions")),
        back_actions=read_actions(lane.get("back_actions")),
        **read_lane_rules(lane, options.types),
    )


def _via(via: Value) -> tuple[Point, ...]:
    points = via.items()
    if points and all(isinstance(point.data, str) for point in points):
        via.note("is one point, and is read as a list of one", "list of one")
        points = [via]
    return tuple(map(_point, points))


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
    x, y = point.row(2)
    return x.coordinate(), y.coordinate()
