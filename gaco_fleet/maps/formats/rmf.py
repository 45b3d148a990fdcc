"""Open-RMF building files, and the nav graphs made from them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.rmf_building import RmfLevel, whole_building
from gaco_fleet.maps.formats.rmf_frames import in_metres, level_frame, parameter, parts
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Facing, Lane, Node, Point, Roadmap, Zone
from gaco_fleet.parsing.value import Value

_KEYS = ("levels", "coordinate_system", "reference_level_name")
_LEVEL_KEYS = ("vertices", "lanes", "measurements", "fiducials", "doors", "human_lanes")
_LANE_KEYS = ("bidirectional", "is_bidirectional", "graph_idx", "speed_limit", "mutex")
_ORIENTATION_KEYS = ("orientation", "orientation_constraint")  # of a building, and of a nav graph
_FACINGS: dict[str, Facing] = {"forward": "forward", "backward": "backward"}
_TAGS = {"is_parking_spot": "parking", "is_charger": "charger", "is_passthrough_point": "no_hold"}
_STATION_KEYS = ("pickup_dispenser", "dropoff_ingestor", "dock_name", "workcell_name")


@dataclass(frozen=True)
class _Edge:
    start: int
    end: int
    parameters: Value


def read(document: Value, options: MapOptions) -> Roadmap:
    document.spelt(_KEYS)
    builder = MapBuilder(document.source, keeps_facing=not options.plain_discs)
    levels = {name: _graphs(level) for name, level in document["levels"].entries()}
    if options.all_levels and options.level not in levels:
        return _read_all(document, levels, options, builder)
    sizes = {
        name: max(len(edges) for graph, edges in graphs.items() if options.graph in (None, graph))
        for name, graphs in levels.items()
        if graphs and options.graph in (None, *graphs)
    }
    # If no level has the graph that was asked for, `choose` below says which graphs exist.
    sizes = sizes or {name: len(graphs) for name, graphs in levels.items() if graphs}
    name = builder.choose("level", sizes, options.level)
    graphs, graph = levels[name], "0"
    if _is_building_file(document["levels"][name]):
        sizes = {graph: len(graphs[graph]) for graph in sorted(graphs, key=int)}
        graph = builder.choose("graph", sizes, options.graph)
    level = _read_level(document, name, graphs[graph], builder)
    doors = len(document["levels"][name].get("doors").items()) or len(level.door_lanes)
    lifts = len(list(document.get("lifts").entries()))
    builder.leave_out("doors", doors)
    builder.leave_out("lifts", lifts)
    if doors or lifts:
        builder.source.note("--level all reads every level, with its lifts and doors")
    return replace(builder.build(), walls=level.roadmap.walls)


def _read_all(
    document: Value,
    levels: dict[str, dict[str, list[_Edge]]],
    options: MapOptions,
    builder: MapBuilder,
) -> Roadmap:
    sizes: Counter[str] = Counter()
    for graphs in levels.values():
        sizes.update({graph: len(edges) for graph, edges in graphs.items()})
    in_order = {graph: sizes[graph] for graph in sorted(sizes, key=int)}
    graph = builder.choose("graph", in_order, options.graph)
    read = {
        name: _read_level(document, name, graphs[graph], builder.for_level())
        for name, graphs in levels.items()
        if graph in graphs
    }
    builder.leave_out("levels without a lane of this graph", len(levels) - len(read))
    roadmap = whole_building(document, read, builder)
    builder.note_left_out()
    return roadmap


def _is_building_file(level: Value) -> bool:
    first = level["vertices"].items()[0]
    return isinstance(parts(first, 2, "[x, y, z, name, parameters]")[2].data, str)


def _read_level(document: Value, name: str, edges: list[_Edge], builder: MapBuilder) -> RmfLevel:
    level = document["levels"][name]
    vertices, walls, door_lines = level["vertices"].items(), [], []
    if _is_building_file(level):
        # Numbered as the nav graph would number them, so that both forms give the same names.
        used = dict.fromkeys(index for edge in edges for index in (edge.start, edge.end))
        place = level_frame(document, name, builder)
        rows = [_building_vertex(vertices[index], place) for index in used]
        walls = [_wall(wall, vertices, place) for wall in level.get("walls").items()]
        door_lines = [
            (door, partial(_wall, door, vertices, place)) for door in level.get("doors").items()
        ]
    else:
        used = dict.fromkeys(range(len(vertices)))
        rows = [_nav_vertex(vertex) for vertex in vertices]
    names = dict(zip(used, _add_nodes(rows, builder), strict=True))
    _add_edges(edges, names, builder)
    _add_zones(edges, names, [row.parameters for row in rows], builder)
    door_lanes = defaultdict(list)
    for edge in edges:
        if door := parameter(edge.parameters, "door_name"):
            door_lanes[door.name()].append((names[edge.start], names[edge.end]))
    parameters = dict(zip(names.values(), (row.parameters for row in rows), strict=True))
    return RmfLevel(
        replace(builder.so_far(), walls=tuple(walls)), parameters, door_lanes, door_lines
    )


def _wall(
    wall: Value, vertices: list[Value], place: Callable[[Value], Point]
) -> tuple[Point, Point]:
    ends = parts(wall, 2, "[vertex, vertex, parameters]")[:2]
    start, end = (place(vertices[index.integer(0, len(vertices) - 1)]) for index in ends)
    return start, end


def _graphs(level: Value) -> dict[str, list[_Edge]]:
    level.spelt(_LEVEL_KEYS)
    count = len(level.get("vertices").items())
    graphs = defaultdict(list)
    for lane in level.get("lanes").items():
        start, end, parameters = parts(lane, 2, "[vertex, vertex, parameters]")[:3]
        graph = parameter(parameters.spelt(_LANE_KEYS + _ORIENTATION_KEYS), "graph_idx")
        edge = _Edge(start.integer(0, count - 1), end.integer(0, count - 1), parameters)
        graphs[str(graph.integer() if graph else 0)].append(edge)
    return graphs


@dataclass(frozen=True)
class _Vertex:
    position: Point
    name: Value
    parameters: Value


def _building_vertex(vertex: Value, place: Callable[[Value], Point]) -> _Vertex:
    name, parameters = parts(vertex, 4, "[x, y, z, name, parameters]")[3:5]
    return _Vertex(place(vertex), name, parameters)


def _nav_vertex(vertex: Value) -> _Vertex:
    parameters = parts(vertex, 2, "[x, y, parameters]")[2]
    return _Vertex(in_metres(vertex), parameters.get("name"), parameters)


def _add_nodes(vertices: list[_Vertex], builder: MapBuilder) -> list[str]:
    """A vertex that has no name, or the name of an earlier one, is named with its number."""
    given = [v.name.name() if v.name and v.name.text().strip() else "" for v in vertices]
    counts = Counter(given)
    names = []
    for number, (vertex, name) in enumerate(zip(vertices, given, strict=True)):
        tags = _tags(vertex.parameters, named=bool(name))
        if not name or name in builder.nodes:
            name = f"{name}_{number}" if name else f"v{number}"
            while name in counts or name in builder.nodes:
                name += "_"
        builder.add_node(Node(name, *vertex.position, tags=tags), vertex.name)
        names.append(name)
    if repeated := [name for name, count in counts.items() if name and count > 1]:
        builder.source.note(f"vertices that share a name were numbered: {', '.join(repeated[:10])}")
    return names


def _tags(parameters: Value, named: bool) -> frozenset[str]:
    parameters.spelt((*_TAGS, *_STATION_KEYS, "mutex", "name"))
    tags = {tag for key, tag in _TAGS.items() if parameter(parameters, key).flag()}
    # Open-RMF sends robots to vertices by name, so a name with no other purpose marks a station.
    if any(parameter(parameters, key) for key in _STATION_KEYS) or (named and not tags):
        tags.add("station")
    return frozenset(tags)


def _add_edges(edges: Iterable[_Edge], names: dict[int, str], builder: MapBuilder) -> None:
    """As in Open-RMF, the way back along a lane with an orientation has the opposite one."""
    for edge in edges:
        given = parameter(edge.parameters, "speed_limit")
        limit = (given.number(least=0) or None) if given else None
        facing = _facing(edge.parameters, builder)
        lane = Lane(names[edge.start], names[edge.end], speed_limit=limit, facing=facing)
        builder.add_edge(lane)
        if any(parameter(edge.parameters, key).flag() for key in _LANE_KEYS[:2]):
            builder.add_edge(lane.mirrored())


def _facing(parameters: Value, builder: MapBuilder) -> Facing | None:
    given = next(filter(None, (parameter(parameters, key) for key in _ORIENTATION_KEYS)), None)
    word = str(given.data).strip().lower() if given else ""
    builder.leave_out("orientations other than forward or backward", word not in ("", *_FACINGS))
    return _FACINGS.get(word)


def _add_zones(
    edges: Iterable[_Edge], names: dict[int, str], vertices: list[Value], builder: MapBuilder
) -> None:
    groups: dict[str, set[str]] = defaultdict(set)
    members = [(edge.parameters, (names[edge.start], names[edge.end])) for edge in edges]
    members += [(p, (name, name)) for p, name in zip(vertices, names.values(), strict=True)]
    for parameters, nodes in members:
        if mutex := parameter(parameters, "mutex"):
            groups[mutex.name()].update(nodes)
    builder.zones += [Zone(name, tuple(sorted(groups[name]))) for name in sorted(groups)]
