"""A lane map's levels, lifts and doors."""

from collections.abc import Mapping
from dataclasses import replace

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.devices import DOOR_SECONDS, LIFT_SECONDS, lanes_across, with_devices
from gaco_fleet.maps.levels import read_level
from gaco_fleet.model.roadmap import Door, Lift, Node, Roadmap
from gaco_fleet.parsing.value import Value

MOST_SECONDS = 3600.0


def check_levels(given: Value, nodes: Mapping[str, Node]) -> None:
    """Either all nodes have a level or none has. Two levels may not differ only in capitals."""
    levels = {node.level: name for name, node in nodes.items()}
    if None in levels and len(levels) > 1:
        other = next(name for level, name in levels.items() if level is not None)
        raise given.get(levels[None]).error(f'needs a "level", because {quoted(other)} has one')
    spellings: dict[str, str] = {}
    for level in filter(None, levels):
        if (first := spellings.setdefault(level.casefold(), level)) != level:
            cause = f"the level {quoted(level)} is also written {quoted(first)}; use one spelling"
            raise given.get(levels[level]).error(cause)


def read_building(document: Value, roadmap: Roadmap) -> Roadmap:
    """The map with the document's lifts, doors and map_ids."""
    if (given := document.get("map_ids")).data:
        ids = {read_level(given.replaced(k), roadmap): each.name() for k, each in given.entries()}
        roadmap = replace(roadmap, map_ids=ids)
    owners: dict[str | frozenset[str], str] = {}  # the device of each cabin node and door lane
    lifts = [_lift(lift, roadmap, owners) for lift in document.get("lifts").one_or_more()]
    for lane in roadmap.lanes:
        if lane.start in owners and lane.end in owners:
            ends = f"{quoted(lane.start)} and {quoted(lane.end)}"
            raise document["lifts"].error(f"a lane joins the cabins {ends}; put a node between")
    owners |= {frozenset(ends): door.name for door in roadmap.doors for ends in door.lanes}
    doors = [_door(door, roadmap, owners) for door in document.get("doors").one_or_more()]
    names = set(roadmap.devices)
    for device in (*document.get("lifts").one_or_more(), *document.get("doors").one_or_more()):
        if (name := device["name"].name()) in names:
            raise device.error(f"another lift or door has the name {quoted(name)}")
        names.add(name)
    return with_devices(roadmap, lifts, (*roadmap.doors, *doors)) if names else roadmap


def _lift(lift: Value, roadmap: Roadmap, owners: dict[str | frozenset[str], str]) -> Lift:
    name = lift.only(("name", "nodes", "seconds"))["name"].name()
    cabins: dict[str, str] = {}
    for given in lift["nodes"].items():
        node = roadmap.nodes[given.known(roadmap.nodes, "node")]
        if node.level is None:
            raise given.error(f'{quoted(node.name)} needs a "level" to be a lift\'s cabin')
        if node.level in cabins:
            other = f"{quoted(cabins[node.level])} is on level {quoted(node.level)} too"
            raise given.error(f"{other}; a lift has one node for each level")
        if node.name in owners:
            raise given.error(f"{quoted(node.name)} is the cabin of {quoted(owners[node.name])}")
        if node.tags & {"parking", "charger"}:
            raise given.error(f"no AGV may park or charge in a cabin, as at {quoted(node.name)}")
        cabins[node.level], owners[node.name] = node.name, name
    if len(cabins) < 2:
        raise lift["nodes"].error("a lift needs a node on each of two levels or more")
    return Lift(name, tuple(cabins.values()), _seconds(lift, LIFT_SECONDS))


def _door(door: Value, roadmap: Roadmap, owners: dict[str | frozenset[str], str]) -> Door:
    name = door.only(("name", "lanes", "line", "level", "seconds"))["name"].name()
    lanes = _lanes_on_line(door, roadmap) if door.get("line") else _listed_lanes(door, roadmap)
    for ends in lanes:
        lane = f"the lane from {quoted(ends[0])} to {quoted(ends[1])}"
        if lift := owners.get(ends[0]) or owners.get(ends[1]):
            raise door.error(f"{lane} leads into {quoted(lift)}, which opens its own doors")
        if (other := owners.setdefault(frozenset(ends), name)) != name:
            raise door.error(f"{lane} has the door {quoted(other)} too; put a node between them")
    if len({roadmap.nodes[start].level for start, _ in lanes}) > 1:
        raise door.error("its lanes are on different levels")
    return Door(name, lanes, _seconds(door, DOOR_SECONDS))


def _listed_lanes(door: Value, roadmap: Roadmap) -> tuple[tuple[str, str], ...]:
    given = door["lanes"]
    if door.get("level"):
        raise door["level"].error('goes with a "line"; listed lanes have their own level')
    pairs = given.items()
    if pairs and all(isinstance(pair.data, str) for pair in pairs):
        given.note("is one lane, and is read as a list of one", "list of one")
        pairs = [given]
    lanes = {}
    for pair in pairs:
        if not isinstance(pair.data, list) or len(pair.data) != 2:
            raise pair.error("needs the two nodes of a lane, such as [a, b]")
        start, end = (node.known(roadmap.nodes, "node") for node in pair.items())
        if not roadmap.joined(start, end):
            raise pair.error(f"no lane joins {quoted(start)} and {quoted(end)}")
        lanes[frozenset((start, end))] = start, end
    if not lanes:
        raise given.error("a door needs a lane, such as [[a, b]]")
    return tuple(lanes.values())


def _lanes_on_line(door: Value, roadmap: Roadmap) -> tuple[tuple[str, str], ...]:
    if door.get("lanes"):
        raise door.error('needs either "lanes" or "line"')
    ends = [tuple(part.coordinate() for part in end.row(2)) for end in door["line"].items()]
    if len(ends) != 2:
        raise door["line"].error("needs the door's two ends, such as [[0, 0], [0, 2]]")
    if roadmap.levels or door.get("level"):
        roadmap = roadmap.on_level(read_level(door["level"], roadmap))
    (x, y), (other_x, other_y) = ends
    if not (lanes := lanes_across(roadmap, (x, y), (other_x, other_y))):
        raise door["line"].error("crosses no lane")
    return lanes


def _seconds(device: Value, default: float) -> float:
    given = device.get("seconds")
    return given.number(0, MOST_SECONDS) if given else default
