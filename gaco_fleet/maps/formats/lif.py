"""LIF, the VDMA's Layout Interchange Format. Its schema is not used: its own examples fail it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.lif_edges import Use, add_lanes
from gaco_fleet.maps.formats.lif_lifts import with_lifts
from gaco_fleet.maps.formats.lif_rules import for_types, required_actions
from gaco_fleet.maps.headings import impossible_yaws
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.motion import SAME_HEADING, turn
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.parsing.value import Value

_LAYOUT_KEYS = ("layoutId", "layoutName", "layoutLevelId", "nodes", "edges", "stations")


def read(document: Value, options: MapOptions) -> Roadmap:
    builder = MapBuilder(document.source)
    layouts = [layout.spelt(_LAYOUT_KEYS) for layout in document["layouts"].items()]
    everywhere = {node["nodeId"].name() for node in _all(layouts, "nodes")}
    for edge in _all(layouts, "edges"):
        for end in ("startNodeId", "endNodeId"):
            edge.data[end] = edge[end].known(everywhere, "node")  # as the node spells it
    levels = _levels(layouts)
    whole = options.all_levels and options.level not in levels
    level = layouts if whole else _choose_level(levels, layouts, options, builder)
    vehicles, type_names = _choose_vehicles(_usable_edges(level), options, builder)
    map_ids = {}
    for name, own in levels.items() if whole else [(None, level)]:
        for node in _all(own, "nodes"):
            if by_type := {v: p for v, p in _properties(node, "Node").items() if v in vehicles}:
                _add_node(node, by_type, name, type_names, builder)
        if (map_id := _map_id(own, builder)) and name not in (None, map_id):
            map_ids[str(name)] = map_id
    lanes, rides = [], []
    for use in _uses(level, vehicles, builder):
        if builder.nodes[use.start].level == builder.nodes[use.end].level:
            lanes.append(use)
        else:
            rides.append((use.start, use.end))
    add_lanes(lanes, type_names, builder, keeps_rules=not options.plain_discs)
    _add_stations(level, everywhere, builder)
    roadmap = with_lifts(_without_impossible_yaws(builder.so_far(), builder), rides, builder)
    builder.note_left_out()
    return replace(roadmap, map_ids={k: v for k, v in map_ids.items() if k in roadmap.levels})


def _choose_vehicles(
    sizes: Counter[str], options: MapOptions, builder: MapBuilder
) -> tuple[list[str], dict[str, str]]:
    """The vehicle types to read, and the AGV type of each. With no AGV types, any AGV may drive."""
    if options.vehicle is None and options.types is not None:
        spelt = {name.casefold(): name for name in options.types}
        if named := {v: spelt[v.casefold()] for v in sizes if v.casefold() in spelt}:
            if others := sorted(options.types - set(named.values())):
                builder.source.note(f"no edge is for these AGV types: {', '.join(others)}")
            return list(named), named
    elif options.vehicle is None and len(sizes) > 1 and not options.plain_discs:
        return list(sizes), {vehicle: vehicle for vehicle in sizes}
    return [builder.choose("vehicle", sizes, options.vehicle)], {}


def _add_stations(level: list[Value], everywhere: set[str], builder: MapBuilder) -> None:
    for station in _all(level, "stations"):
        nodes = (node.known(everywhere, "node") for node in station["interactionNodeIds"].items())
        for name in (name for name in nodes if name in builder.nodes):
            builder.tag(name, "station")
            builder.alias(name, station["stationId"])
            builder.alias(name, station.get("stationName"))


def _map_id(level: list[Value], builder: MapBuilder) -> str | None:
    """The VDA 5050 map that the nodes of a level name, if they all name the same."""
    ids = {str(node.get("mapId").data) for node in _all(level, "nodes")} - {"None", ""}
    if len(ids) > 1:
        builder.source.note(
            "its nodes name several maps (mapId), which are taken to share one frame"
        )
    return ids.pop() if len(ids) == 1 else None


def _all(layouts: list[Value], key: str) -> list[Value]:
    return [item for layout in layouts for item in layout.get(key).items()]


def _levels(layouts: list[Value]) -> dict[str, list[Value]]:
    levels = defaultdict(list)
    for layout in layouts:
        level = layout.get("layoutLevelId")
        levels[(level if level.data else layout["layoutId"]).name()].append(layout)
    return dict(levels)


def _choose_level(
    levels: dict[str, list[Value]], layouts: list[Value], options: MapOptions, builder: MapBuilder
) -> list[Value]:
    """Layouts on one level are one map. A single layout can be asked for by its id or name."""
    if options.level is not None and options.level not in levels:
        for layout in layouts:
            if options.level in (layout.get("layoutId").data, layout.get("layoutName").data):
                return [layout]
    sizes = {}
    for name, level_layouts in levels.items():
        counts = _usable_edges(level_layouts)
        asked = (options.vehicle or "").casefold()
        sizes[name] = max((n for v, n in counts.items() if asked in ("", v.casefold())), default=0)
    return levels[builder.choose("level", sizes, options.level)]


def _properties(item: Value, kind: str) -> dict[str, Value]:
    """The properties for each vehicle type. A type that is not listed may not use the item."""
    listed = item[f"vehicleType{kind}Properties"].items()
    return {
        name.name(): properties
        for properties in listed
        for name in properties.get("vehicleTypeIds").items() or [properties["vehicleTypeId"]]
    }


def _usable_edges(layouts: list[Value]) -> Counter[str]:
    """How many edges each vehicle type can drive."""
    types = {n["nodeId"].name(): _properties(n, "Node").keys() for n in _all(layouts, "nodes")}
    counts = Counter({vehicle: 0 for listed in types.values() for vehicle in listed})
    for edge in _all(layouts, "edges"):
        start, end = (types.get(edge[end].name(), ()) for end in ("startNodeId", "endNodeId"))
        counts.update(v for v in _properties(edge, "Edge") if v in start and v in end)
    return counts


def _add_node(
    node: Value,
    by_type: dict[str, Value],
    level: str | None,
    type_names: dict[str, str],
    builder: MapBuilder,
) -> None:
    name, position = node["nodeId"].name(), node["nodePosition"]
    x, y = position["x"].coordinate(), position["y"].coordinate()
    yaw = _yaw(by_type.values(), builder)
    required = {type_names.get(v, v): required_actions(p, builder) for v, p in by_type.items()}
    builder.add_node(Node(name, x, y, yaw, level=level, actions=for_types(required)), node)
    builder.alias(name, node.get("nodeName"))
    if charging := [vehicle for vehicle, properties in by_type.items() if _charges(properties)]:
        builder.tag(name, "charger")
        if len(charging) < len(by_type):
            types = frozenset(type_names[vehicle] for vehicle in charging)
            builder.nodes[name] = replace(builder.nodes[name], types=types)


def _yaw(by_type: Iterable[Value], builder: MapBuilder) -> float | None:
    thetas = (properties.spelt(("theta", "actions")).get("theta") for properties in by_type)
    yaws = [theta.number() for theta in thetas if theta]
    if any(abs(yaw) > math.tau + 1e-3 for yaw in yaws):
        builder.leave_out("angles that are not in radians")
    elif any(abs(turn(yaw, yaws[0])) > SAME_HEADING for yaw in yaws):
        builder.leave_out("angles of nodes that differ between vehicle types")
    elif yaws:
        return yaws[0]
    return None


def _charges(properties: Value) -> bool:
    actions = properties.get("actions").items()
    return any(action.get("actionType").data == "startCharging" for action in actions)


def _uses(level: list[Value], vehicles: list[str], builder: MapBuilder) -> Iterator[Use]:
    nodes = {node["nodeId"].name(): _properties(node, "Node") for node in _all(level, "nodes")}
    for edge in _all(level, "edges"):
        start, end = edge["startNodeId"].name(), edge["endNodeId"].name()
        edge_id = edge["edgeId"].name() if edge.get("edgeId").data else None
        by_type = _properties(edge, "Edge")
        if not {start, end} <= nodes.keys():
            builder.leave_out("edges to other levels")
            continue
        for vehicle in (vehicle for vehicle in vehicles if vehicle in by_type):
            if vehicle in nodes[start] and vehicle in nodes[end]:
                at_nodes = nodes[start][vehicle], nodes[end][vehicle]
                yield Use(vehicle, start, end, edge_id, by_type[vehicle], at_nodes)
            else:
                builder.leave_out("edges to nodes that do not list this vehicle type")


def _without_impossible_yaws(roadmap: Roadmap, builder: MapBuilder) -> Roadmap:
    names = impossible_yaws(roadmap)
    builder.leave_out("angles that no edge has, at nodes that allow no rotation", len(names))
    nodes = {
        n: replace(node, yaw=None) if n in names else node for n, node in roadmap.nodes.items()
    }
    return replace(roadmap, nodes=nodes)
