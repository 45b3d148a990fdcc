"""All levels of an Open-RMF building or nav graph as one map, with its lifts and doors."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.devices import DOOR_SECONDS, LIFT_SECONDS, in_level_order, with_devices
from gaco_fleet.maps.door_lines import with_door_lines
from gaco_fleet.maps.formats.rmf_frames import level_frame, parameter, parts, reference_level
from gaco_fleet.maps.levels import node_names, stacked
from gaco_fleet.model.roadmap import Door, Lift, Point, Roadmap
from gaco_fleet.parsing.value import Value

_SHAFT_GAP = 0.05  # metres around a cabin that still belong to the lift
_SAME_SHAFT = 0.5  # metres by which a cabin's vertices may differ between levels, as drawn by hand


@dataclass(frozen=True)
class RmfLevel:
    """A nav graph names the door on each lane. A building file draws a door as a line."""

    roadmap: Roadmap
    parameters: Mapping[str, Value]  # of each node
    door_lanes: Mapping[str, Sequence[tuple[str, str]]]
    door_lines: Sequence[tuple[Value, Callable[[], tuple[Point, Point]]]]


def whole_building(document: Value, levels: Mapping[str, RmfLevel], builder: MapBuilder) -> Roadmap:
    order = _from_the_bottom(document, levels)
    inside = _vertices_in_lifts(document, levels, builder)
    cabins = {lift: _cabins(document, lift, found, order) for lift, found in inside.items()}
    builder.leave_out("lifts that join no two levels", sum(not each for each in cabins.values()))
    maps, taken = {}, set(cabins)
    for name in order:
        merged = {
            node: cabins[lift].get(name) for lift in inside for node in inside[lift].get(name, ())
        }
        roadmap = _with_one_node_a_cabin(levels[name].roadmap, merged)
        roadmap = _with_doors(roadmap, levels[name], set(filter(None, merged.values())), builder)
        doors = tuple(_with_free_name(door, name, taken, builder) for door in roadmap.doors)
        maps[name] = replace(roadmap, doors=doors)
    names = node_names(maps)
    lifts = [
        Lift(lift, tuple(names[level][node] for level, node in nodes.items()), LIFT_SECONDS)
        for lift, nodes in cabins.items()
        if nodes
    ]
    building = _with_straight_shafts(stacked(maps, names), lifts)
    return with_devices(building, lifts, building.doors)


def _from_the_bottom(document: Value, levels: Mapping[str, RmfLevel]) -> list[str]:
    heights = {name: document["levels"][name].get("elevation") for name in levels}
    return sorted(in_level_order(levels), key=lambda n: heights[n].number() if heights[n] else 0.0)


def _vertices_in_lifts(
    document: Value, levels: Mapping[str, RmfLevel], builder: MapBuilder
) -> dict[str, dict[str, list[str]]]:
    """By lift and level, the nodes in its cabin. The one nearest to the middle comes first."""
    found: dict[str, dict[str, list[str]]] = {}
    shafts = {}
    for name, lift in document.get("lifts").entries():
        found[name] = defaultdict(list)
        if lift.get("width"):
            shafts[name] = _Shaft.of(document, lift, builder)
    for level, each in levels.items():
        for node in each.roadmap.nodes.values():
            said = (parameter(each.parameters[node.name], key) for key in ("lift", "lift_cabin"))
            around = (name for name, shaft in shafts.items() if shaft.contains((node.x, node.y)))
            if name := next((lift.name() for lift in said if lift), next(around, "")):
                found.setdefault(name, defaultdict(list))[level].append(node.name)
    for name, shaft in shafts.items():
        for level, nodes in found[name].items():
            points = dict(zip(nodes, levels[level].roadmap.positions(nodes), strict=True))
            nodes.sort(key=lambda node: math.dist(points[node], shaft.middle))
    return found


@dataclass(frozen=True)
class _Shaft:
    middle: Point
    yaw: float
    width: float
    depth: float

    @classmethod
    def of(cls, document: Value, lift: Value, builder: MapBuilder) -> "_Shaft":
        given = lift.get("reference_floor_name")
        names = document["levels"].data
        level = given.known(names, "level") if given.data else reference_level(document)
        place = level_frame(document, level, builder)
        middle = place(lift.replaced([lift["x"].data, lift["y"].data]))
        yaw = lift["yaw"].number() if lift.get("yaw") else 0.0
        return cls(middle, yaw, lift["width"].positive(), lift["depth"].positive())

    def contains(self, point: Point) -> bool:
        turned = (complex(*point) - complex(*self.middle)) / cmath.rect(1, self.yaw)
        half_width, half_depth = self.width / 2 + _SHAFT_GAP, self.depth / 2 + _SHAFT_GAP
        return abs(turned.real) <= half_width and abs(turned.imag) <= half_depth


def _cabins(
    document: Value, lift: str, found: Mapping[str, list[str]], order: list[str]
) -> dict[str, str]:
    """The lift's node on each level where it has a door. There are none, or at least two."""
    given = document.get("lifts").get(lift) if document.get("lifts") else None
    doors = given.get("level_doors").data if given else None
    served = [level for level in order if found.get(level) and (not doors or level in doors)]
    return {level: found[level][0] for level in served} if len(served) > 1 else {}


def _with_one_node_a_cabin(roadmap: Roadmap, merged: Mapping[str, str | None]) -> Roadmap:
    """`merged` gives the cabin that each node in a shaft becomes. With None, it is left out."""
    nodes = {
        name: replace(node, tags=frozenset()) if name in merged else node
        for name, node in roadmap.nodes.items()
        if merged.get(name, name) == name
    }
    lanes = []
    for lane in roadmap.lanes:
        start, end = merged.get(lane.start, lane.start), merged.get(lane.end, lane.end)
        if start and end and not (lane.start in merged and lane.end in merged):
            lanes.append(replace(lane, start=start, end=end))
    zones = (replace(z, nodes=tuple(n for n in z.nodes if n in nodes)) for z in roadmap.zones)
    return replace(
        roadmap, nodes=nodes, lanes=tuple(lanes), zones=tuple(z for z in zones if z.nodes)
    )


def _with_doors(
    roadmap: Roadmap, level: RmfLevel, cabins: set[str], builder: MapBuilder
) -> Roadmap:
    lines = []
    for number, (door, ends) in enumerate(level.door_lines, 1):
        name = parameter(parts(door, 2, "[vertex, vertex, parameters]")[2], "name")
        lines.append((name.name() if name else f"door{number}", *ends()))
    for door_name, lanes in level.door_lanes.items():
        for start, end in {frozenset(ends): ends for ends in lanes}.values():
            if roadmap.joined(start, end):
                lines.append((door_name, *_across(*roadmap.positions((start, end)))))
    roadmap = with_door_lines(roadmap, lines, cabins, DOOR_SECONDS)
    builder.leave_out(
        "doors that no lane leads through", len({n for n, *_ in lines}) - len(roadmap.doors)
    )
    return roadmap


def _across(start: Point, end: Point) -> tuple[Point, Point]:
    """A very short line across the middle of a lane."""
    middle, span = (complex(*start) + complex(*end)) / 2, complex(*end) - complex(*start)
    aside = 1e-3j * span / (abs(span) or 1)
    left, right = middle + aside, middle - aside
    return (left.real, left.imag), (right.real, right.imag)


def _with_free_name(door: Door, level: str, taken: set[str], builder: MapBuilder) -> Door:
    name = door.name
    while name in taken:
        name = f"{level}_{name}"
    if name != door.name:
        builder.source.note(f"a second device {quoted(door.name)} was named {quoted(name)}")
    taken.add(name)
    return replace(door, name=name)


def _with_straight_shafts(roadmap: Roadmap, lifts: Sequence[Lift]) -> Roadmap:
    """An AGV leaves a cabin from where it stood, so the cabin's nodes are put above each other."""
    nodes = dict(roadmap.nodes)
    for lift in lifts:
        first, *others = (nodes[name] for name in lift.nodes)
        for node in others:
            if math.dist((node.x, node.y), (first.x, first.y)) <= _SAME_SHAFT:
                nodes[node.name] = replace(node, x=first.x, y=first.y)
    return replace(roadmap, nodes=nodes)
