"""A building that has one map file for each level, usually an occupancy map."""

import math
from dataclasses import replace

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.formats.lane_map import read_node
from gaco_fleet.maps.formats.lane_map_devices import read_building
from gaco_fleet.maps.formats.registry import format_of
from gaco_fleet.maps.levels import node_names, stacked
from gaco_fleet.maps.load import parse_file, read_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.parsing.value import Value

_LISTS = ("nodes", "lifts", "doors", "map_ids")
_CABIN = 1.5  # metres around a cabin's node in which the lanes of an occupancy map are left out


def read(document: Value, options: MapOptions) -> Roadmap:
    document.only(("frame", "level_maps", *_LISTS), may_be_empty=_LISTS)
    files = {document.replaced(k).name(): file for k, file in document["level_maps"].entries()}
    if not files:
        raise document["level_maps"].error("needs a file for each level, such as {L1: first.yaml}")
    given = document["nodes"].without_remarks().entries() if document.get("nodes") else ()
    nodes = {name: (read_node(name, node), node) for name, node in given}
    nodes |= {name: (node, document) for name, node in options.stations.items()}
    stations: dict[str, dict[str, Node]] = {level: {} for level in files}
    for node, place in nodes.values():
        if node.level is None:
            raise place.error(f'{quoted(node.name)} needs a "level"')
        level = place.replaced(node.level).known(files, "level")
        stations[level][node.name] = replace(node, level=None)
    listed = (lift.get("nodes") for lift in document.get("lifts").one_or_more())
    cabins = {node.name() for each in listed for node in each.items()}
    levels = {
        level: _read_level(file, replace(options, stations=stations[level]), cabins)
        for level, file in files.items()
    }
    frame = document.get("frame")
    building = stacked(levels, node_names(levels))
    return read_building(document, replace(building, frame=frame.name() if frame else "map"))


def _read_level(file: Value, options: MapOptions, cabins: set[str]) -> Roadmap:
    document = parse_file(file.file())
    if format_of(document).module == "level_maps":
        raise file.error("is a building itself; give the map of one level")
    roadmap = read_map(document, replace(options, level=None))
    if roadmap.levels:
        raise file.error("has levels of its own; give the map of one level")
    for name in cabins & options.stations.keys():
        nodes = {**roadmap.nodes, name: replace(roadmap.nodes[name], tags=frozenset())}
        roadmap = replace(roadmap, nodes=nodes)
        if roadmap.occupancy:
            roadmap = _with_empty_cabin(roadmap, name, set(options.stations), file)
    return roadmap


def _with_empty_cabin(roadmap: Roadmap, cabin: str, given: set[str], file: Value) -> Roadmap:
    """The image shows a cabin as free floor. The lanes that were laid there become its way in.

    Each way in is one lane, from the first node outside to the cabin's own node.
    """
    (middle,) = roadmap.positions([cabin])
    near = {n.name for n in roadmap.nodes.values() if math.dist((n.x, n.y), middle) < _CABIN}
    ways, queue = {cabin: np.array([middle])}, [cabin]  # each node's points back to the cabin
    for name in queue:
        for lane in (lane for lane in roadmap.lanes if name in (lane.start, lane.end)):
            other, step = (lane.end, -1) if lane.start == name else (lane.start, 1)
            if other not in ways:
                ways[other] = np.concatenate([roadmap.points(lane)[::step][:-1], ways[name]])
                queue += [other] * (other in near)
    inside = set(queue)
    if others := sorted(inside & given - {cabin}):
        raise file.error(f"{quoted(others[0])} is within {_CABIN} m of the cabin {quoted(cabin)}")
    lanes = [lane for lane in roadmap.lanes if not inside & {lane.start, lane.end}]
    lobbies = sorted(ways.keys() - inside)
    lanes += (Lane(n, cabin, via=tuple(map(tuple, ways[n][1:-1].tolist()))) for n in lobbies)
    nodes = {name: node for name, node in roadmap.nodes.items() if name not in inside - {cabin}}
    return replace(roadmap, nodes=nodes, lanes=tuple(lanes))
