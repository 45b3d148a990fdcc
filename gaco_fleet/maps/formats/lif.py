"""LIF, the VDMA's Layout Interchange Format. Its schema is not used: its own examples fail it."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.curves import sample_nurbs, via_points
from gaco_fleet.maps.formats.lif_lifts import with_lifts
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Lane, Node, Point, Roadmap
from gaco_fleet.parsing.value import Value

_LAYOUT_KEYS = ("layoutId", "layoutName", "layoutLevelId", "nodes", "edges", "stations")
_EDGE_PROPERTIES = ("vehicleTypeId", "maxSpeed", "trajectory", "loadRestriction", "actions")
_CURVE_SLACK = 0.25  # metres by which a curve's end may miss its node
_MOST_DEGREE = 20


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
    vehicle = builder.choose("vehicle", _usable_edges(level), options.vehicle)
    map_ids = {}
    for name, own in levels.items() if whole else [(None, level)]:
        for node in _all(own, "nodes"):
            if properties := _properties(node, "Node").get(vehicle):
                _add_node(node, properties, name, builder)
        if (map_id := _map_id(own, builder)) and name not in (None, map_id):
            map_ids[str(name)] = map_id
    rides = _add_edges(level, vehicle, builder)
    for station in _all(level, "stations"):
        nodes = (node.known(everywhere, "node") for node in station["interactionNodeIds"].items())
        for name in (name for name in nodes if name in builder.nodes):
            builder.tag(name, "station")
            builder.alias(name, station["stationId"])
            builder.alias(name, station.get("stationName"))
    roadmap = with_lifts(builder.so_far(), rides, builder)
    builder.note_left_out()
    return replace(roadmap, map_ids={k: v for k, v in map_ids.items() if k in roadmap.levels})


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
    return {properties["vehicleTypeId"].name(): properties for properties in listed}


def _usable_edges(layouts: list[Value]) -> Counter[str]:
    """How many edges each vehicle type can drive."""
    types = {n["nodeId"].name(): _properties(n, "Node").keys() for n in _all(layouts, "nodes")}
    counts = Counter({vehicle: 0 for listed in types.values() for vehicle in listed})
    for edge in _all(layouts, "edges"):
        start, end = (types.get(edge[end].name(), ()) for end in ("startNodeId", "endNodeId"))
        counts.update(v for v in _properties(edge, "Edge") if v in start and v in end)
    return counts


def _add_node(node: Value, properties: Value, level: str | None, builder: MapBuilder) -> None:
    name, position = node["nodeId"].name(), node["nodePosition"]
    theta = properties.spelt(("theta", "actions")).get("theta")
    yaw = theta.number() if theta else None
    if yaw is not None and abs(yaw) > math.tau + 1e-3:
        builder.leave_out("angles that are not in radians")
        yaw = None
    x, y = position["x"].coordinate(), position["y"].coordinate()
    builder.add_node(Node(name, x, y, yaw, level=level), node)
    builder.alias(name, node.get("nodeName"))
    actions = [action.get("actionType").data for action in properties.get("actions").items()]
    if "startCharging" in actions:
        builder.tag(name, "charger")
    builder.leave_out("actions", len(actions))


def _add_edges(level: list[Value], vehicle: str, builder: MapBuilder) -> list[tuple[str, str]]:
    """Returns the edges between two levels, which are no lanes."""
    rides = []
    here = {node["nodeId"].name() for node in _all(level, "nodes")}
    limits: dict[tuple[str, str, tuple[Point, ...]], float] = {}
    ids: dict[tuple[str, str, tuple[Point, ...]], str] = {}
    for edge in _all(level, "edges"):
        start, end = edge["startNodeId"].name(), edge["endNodeId"].name()
        properties = _properties(edge, "Edge").get(vehicle)
        if not {start, end} <= here:
            builder.leave_out("edges to other levels")
        elif properties and not (start in builder.nodes and end in builder.nodes):
            builder.leave_out("edges to nodes that do not list this vehicle type")
        elif properties and builder.nodes[start].level != builder.nodes[end].level:
            rides.append((start, end))
        elif properties:
            properties.spelt(_EDGE_PROPERTIES)
            key = start, end, _via(properties.get("trajectory"), start, end, builder)
            given = properties.get("maxSpeed")
            limit = (given.number(least=0) if given else 0) or math.inf
            # Parallel edges are for different loads. The load is unknown, so take the lowest limit.
            limits[key] = min(limit, limits.get(key, math.inf))
            if edge.get("edgeId").data:
                ids.setdefault(key, edge["edgeId"].name())
            builder.leave_out("load restrictions", bool(properties.get("loadRestriction")))
            builder.leave_out("actions", properties.get("actions").size())
            builder.leave_out("vehicle orientations", bool(properties.get("vehicleOrientation")))
    for (start, end, via), limit in limits.items():
        speed = limit if limit < math.inf else None
        builder.add_edge(Lane(start, end, False, speed, via, id=ids.get((start, end, via))))
    return rides


def _via(trajectory: Value, start: str, end: str, builder: MapBuilder) -> tuple[Point, ...]:
    if not trajectory.data:
        return ()
    given = trajectory.spelt(("degree", "knotVector", "controlPoints")).get("degree")
    degree = given.integer(1, _MOST_DEGREE) if given else 1
    knots = np.array([knot.number() for knot in trajectory["knotVector"].numbered_items()])
    rows = [point.spelt(("x", "y", "weight")) for point in trajectory["controlPoints"].items()]
    controls = np.array([(row["x"].coordinate(), row["y"].coordinate()) for row in rows])
    weights = np.array([row["weight"].number(0, 1e9) if row.get("weight") else 1 for row in rows])
    if not (
        len(knots) == len(rows) + degree + 1 > 2 * degree + 1
        and (np.diff(knots) >= 0).all()
        and knots[degree] < knots[-degree - 1]
        and weights.all()
    ):
        builder.leave_out("curves with invalid knots or weights, whose edges run straight")
        return ()
    samples = sample_nurbs(controls, weights, knots, degree)
    ends = np.array([(node.x, node.y) for node in (builder.nodes[start], builder.nodes[end])])
    for curve in (samples, samples[::-1]):
        if np.hypot(*(curve[[0, -1]] - ends).T).max() <= _CURVE_SLACK:
            return via_points([ends[0], *curve[1:-1], ends[1]])
    builder.leave_out("curves that miss their nodes, whose edges run straight")
    return ()
