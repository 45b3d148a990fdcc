"""Reading the name of a level, and making one map of several levels."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Door, Lane, Roadmap, Scenery, Zone
from gaco_fleet.parsing.value import Value

_NUMBERED = re.compile(r"[nv][0-9]+")  # the names that readers make up


def list_levels(roadmap: Roadmap) -> str:
    *others, last = map(quoted, roadmap.levels[:12])
    return f"{', '.join(others)} or {last}" if others else last


def read_level(level: Value, roadmap: Roadmap) -> str:
    if not roadmap.levels:
        raise level.error("the map has no levels; to read a whole building, give the level all")
    return level.known(roadmap.levels, "level")


def read_agv_level(agv: Value, start: str | None, roadmap: Roadmap) -> str | None:
    """An AGV's own key `level`. It must agree with its start, and one of the two must be given."""
    level = read_level(agv["level"], roadmap) if agv.get("level") else None
    if start is None and level is None and len(roadmap.levels) > 1:
        raise agv.error(f'needs a "start", or its "level": {list_levels(roadmap)}')
    if start is not None and level not in (None, its := roadmap.nodes[start].level):
        raise agv["level"].error(f"its start, {quoted(start)}, is on level {quoted(str(its))}")
    return level


def node_names(levels: Mapping[str, Roadmap]) -> dict[str, dict[str, str]]:
    """By level, each node's name in the whole building.

    A name that is only a number, or that several levels use, gets its level in front: `L2_n7`.
    """
    counts = Counter(name for roadmap in levels.values() for name in roadmap.names)
    taken, names = set(counts), {}
    for level, roadmap in levels.items():
        names[level] = own = {name: name for name in roadmap.nodes}
        for name in (n for n in roadmap.nodes if counts[n] > 1 or _NUMBERED.fullmatch(n)):
            own[name] = f"{level}_{name}"
            while own[name] in taken:
                own[name] += "_"
            taken.add(own[name])
    return names


def stacked(levels: Mapping[str, Roadmap], names: Mapping[str, Mapping[str, str]]) -> Roadmap:
    """One map of these levels, with their doors. Zones of the same name become one."""
    counts = Counter(name for roadmap in levels.values() for name in roadmap.names)
    nodes, zones = {}, dict[str, tuple[str, ...]]()
    lanes: list[Lane] = []
    doors: list[Door] = []
    for level, roadmap in levels.items():
        own = names[level]
        for name, node in roadmap.nodes.items():
            aliases = tuple(alias for alias in node.aliases if counts[alias] == 1)
            nodes[own[name]] = replace(node, name=own[name], aliases=aliases, level=level)
        lanes += (replace(la, start=own[la.start], end=own[la.end]) for la in roadmap.lanes)
        for zone in roadmap.zones:
            zones[zone.name] = (*zones.get(zone.name, ()), *(own[name] for name in zone.nodes))
        for door in roadmap.doors:
            doors.append(replace(door, lanes=tuple((own[a], own[b]) for a, b in door.lanes)))
    return Roadmap(
        nodes,
        tuple(lanes),
        tuple(Zone(name, members) for name, members in zones.items()),
        notes=tuple(note for roadmap in levels.values() for note in roadmap.notes),
        doors=tuple(doors),
        scenery={level: Scenery(m.occupancy, m.walls, m.racks) for level, m in levels.items()},
    )
