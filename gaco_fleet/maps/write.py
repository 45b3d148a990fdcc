"""Write a map as a lane map, or as a Nav2 route graph."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import Any

from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Area, Door, Lane, Lift, Node, Point, RequiredAction, Roadmap

# Names that every YAML reader takes as text. Any other is quoted.
_PLAIN = re.compile(r"(?!(y|n|yes|no|on|off|true|false|null)$)[a-z_][a-z0-9_-]*", re.IGNORECASE)
_NAV2_ID = re.compile(r"0|[1-9][0-9]{0,8}")


def lane_map_text(roadmap: Roadmap) -> str:
    """One line for each node and lane, for people to edit and compare."""
    lines = [f"frame: {_name(roadmap.frame)}", "nodes:"]
    lines += (f"  {_name(name)}: {_node(node)}" for name, node in roadmap.nodes.items())
    lines.append("lanes:" if roadmap.lanes else "lanes: []")
    lines += (f"  - {_lane(lane)}" for lane in roadmap.lanes)
    if roadmap.zones:
        lines.append("zones:")
        lines += (f"  - {{name: {_name(z.name)}, nodes: {_names(z.nodes)}}}" for z in roadmap.zones)
    lines += _section("areas", [f"- {_area(area)}" for area in roadmap.areas])
    lines += _section("lifts", [f"- {_lift(lift)}" for lift in roadmap.lifts])
    lines += _section("doors", [f"- {_door(door)}" for door in roadmap.doors])
    lines += _section("map_ids", [f"{_name(k)}: {_name(v)}" for k, v in roadmap.map_ids.items()])
    for key in ("walls", "racks"):
        shapes = _shapes(getattr(roadmap, key))
        for level, scenery in roadmap.scenery.items():
            shapes += _section(_name(level), _shapes(getattr(scenery, key)))
        lines += _section(key, shapes)
    return "\n".join([*lines, *_agv_types(roadmap)]) + "\n"


def _section(key: str, lines: list[str]) -> list[str]:
    return [f"{key}:", *(f"  {line}" for line in lines)] if lines else []


def _shapes(shapes: Iterable[Iterable[Point]]) -> list[str]:
    return [f"- {_points(shape)}" for shape in shapes]


def _area(area: Area) -> str:
    level = area.level is not None and _name(area.level)
    return _mapping(name=_name(area.name), polygon=_points(area.polygon), level=level)


def _lift(lift: Lift) -> str:
    return _mapping(name=_name(lift.name), nodes=_names(lift.nodes), seconds=_number(lift.seconds))


def _door(door: Door) -> str:
    lanes = f"[{', '.join(map(_names, door.lanes))}]"
    return _mapping(name=_name(door.name), lanes=lanes, seconds=_number(door.seconds))


def _node(node: Node) -> str:
    return _mapping(
        x=_number(node.x),
        y=_number(node.y),
        level=node.level is not None and _name(node.level),
        yaw=node.yaw is not None and _number(node.yaw),
        tags=bool(node.tags) and _names(sorted(node.tags)),
        aliases=bool(node.aliases) and _names(node.aliases),
        types=bool(node.types) and _names(sorted(node.types)),
        agvs=bool(node.agvs) and _names(sorted(node.agvs)),
        actions=_actions(node.actions),
    )


def _lane(lane: Lane) -> str:
    return _mapping(
        **{"from": _name(lane.start), "to": _name(lane.end)},
        one_way=lane.one_way and "true",
        speed_limit=lane.speed_limit is not None and _number(lane.speed_limit),
        closed=lane.closed and "true",
        via=bool(lane.via) and _points(lane.via),
        types=bool(lane.types) and _names(sorted(lane.types)),
        load=lane.load or False,
        facing=lane.facing or False,
        id=lane.id is not None and _name(lane.id),
        back_id=lane.back_id is not None and _name(lane.back_id),
        actions=_actions(lane.actions),
        back_actions=_actions(lane.back_actions),
    )


def _actions(actions: Sequence[RequiredAction]) -> str | bool:
    return bool(actions) and f"[{', '.join(map(_action, actions))}]"


def _action(action: RequiredAction) -> str:
    parameters = json.loads(action.parameters)
    return _mapping(
        name=_name(action.name),
        blocking=action.blocking,
        parameters=bool(parameters) and _json(parameters),
        types=bool(action.types) and _names(sorted(action.types)),
    )


def _json(value: Any) -> str:
    """As YAML that keeps each value's type."""
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{_quoted(key)}: {_json(each)}" for key, each in value.items()) + "}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_json, value))}]"
    return _quoted(value) if isinstance(value, str) else json.dumps(value)


def _agv_types(roadmap: Roadmap) -> list[str]:
    """As a comment, because they belong in a scenario."""
    lines = [
        f"{_name(name)}: {_mapping(**{key: _json(value) for key, value in keys.items()})}"
        for name, keys in roadmap.agv_types.items()
    ]
    title = ["The vehicles of the source file. Copy them to the scenario."] if lines else []
    return [f"# {line}" for line in (*title, *_section("agv_types", lines))]


def _mapping(**entries: str | bool) -> str:
    return "{" + ", ".join(f"{key}: {text}" for key, text in entries.items() if text) + "}"


def _name(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else _quoted(name)


def _quoted(name: str) -> str:
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def _names(names: Iterable[str]) -> str:
    return f"[{', '.join(map(_name, names))}]"


def _points(points: Iterable[Point]) -> str:
    return "[" + ", ".join(f"[{_number(x)}, {_number(y)}]" for x, y in points) + "]"


def _number(number: float) -> str:
    """Without an exponent, because YAML 1.1 readers take `1e-5` as text."""
    return f"{round(number, 9) + 0.0:.9f}".rstrip("0").rstrip(".")


def nav2_route_text(roadmap: Roadmap) -> str:
    """Nav2 drives edges straight, so each via point becomes a node. Closed lanes are left out."""
    if len(roadmap.levels) > 1 or roadmap.doors:
        raise InputError("a Nav2 route graph has no levels, lifts or doors; write a lane map")
    kept = {name: int(name) for name in roadmap.nodes if _NAV2_ID.fullmatch(name)}
    spare = count(max(kept.values(), default=-1) + 1)
    ids = {name: kept[name] if name in kept else next(spare) for name in roadmap.nodes}
    zones = defaultdict(list)
    for zone in roadmap.zones:
        for name in zone.nodes:
            zones[name].append(zone.name)
    points = [
        _point(ids[name], node, zones[name], roadmap.frame) for name, node in roadmap.nodes.items()
    ]
    edges: list[dict[str, Any]] = []
    for lane in (lane for lane in roadmap.lanes if not lane.closed):
        inner = [next(spare) for _ in lane.via]
        inside = [zone for zone in zones[lane.start] if zone in zones[lane.end]]
        for number, point in zip(inner, lane.via, strict=True):
            bend = Node(str(number), *point, tags=frozenset({"no_hold"}))
            points.append(_point(number, bend, inside, roadmap.frame))
        line = zip((ids[lane.start], *inner, ids[lane.end]), roadmap.points(lane), strict=True)
        edges += _edges(lane, list(line))
    for edge in edges:
        edge["properties"]["id"] = next(spare)
    features = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in (*points, *edges))
    return f'{{"type": "FeatureCollection", "name": "graph", "features": [\n{features}\n]}}\n'


def _point(number: int, node: Node, zones: list[str], frame: str) -> dict[str, Any]:
    own = {
        "name": node.name if node.name != str(number) else None,
        "yaw": node.yaw,
        "tags": sorted(node.tags) or None,
        "aliases": node.aliases or None,
        "types": sorted(node.types) or None,
        "agvs": sorted(node.agvs) or None,
        "zones": zones or None,
    }
    properties: dict[str, Any] = {"id": number, "frame": frame}
    if given := {key: value for key, value in own.items() if value is not None}:
        properties["metadata"] = {"gaco_fleet": given}
    return _feature(properties, "Point", [float(node.x), float(node.y)])


def _edges(lane: Lane, line: list[tuple[int, Point]]) -> Iterator[dict[str, Any]]:
    directions = [(lane, line), (lane.mirrored(), line[::-1])]
    for direction, points in directions[: 1 if lane.one_way else 2]:
        for (start, tail), (end, head) in pairwise(points):
            properties: dict[str, Any] = {"id": None, "startid": start, "endid": end}
            if metadata := _edge_metadata(direction):
                properties["metadata"] = metadata
            yield _feature(properties, "MultiLineString", [[tail, head]])


def _edge_metadata(lane: Lane) -> dict[str, Any]:
    metadata: dict[str, Any] = {}
    if lane.speed_limit is not None:  # Nav2 fails to read a whole number as a float
        metadata["abs_speed_limit"] = float(lane.speed_limit)
    own = {"types": sorted(lane.types), "load": lane.load, "facing": lane.facing}
    if given := {key: value for key, value in own.items() if value}:
        metadata["gaco_fleet"] = given
    return metadata


def _feature(properties: dict[str, Any], kind: str, coordinates: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
