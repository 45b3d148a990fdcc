"""An AGV's settings, and a scenario's `agv_types`: settings that several AGVs share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gaco_fleet.maps.headings import degrees_fault, heading_fault
from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.actions import read_action
from gaco_fleet.scenario.conform import conform
from gaco_fleet.schemas import schema

AgvTypes = Mapping[str, Mapping[str, Any]]  # by the type's name, the keys of an AGV that it sets

_NOT_SHARED = ("name", "start", "yaw", "level", "type")
# An AGV's value above these is probably in millimetres.
_MOST_LIKELY = {
    "radius": (10, "metres"),
    "speed": (20, "m/s"),
    "reverse_speed": (20, "m/s"),
    "accel": (50, "m/s²"),
}


def read_agv_types(given: Value) -> AgvTypes:
    of_agv = schema("command")["properties"]["add"]
    shared = {key: rule for key, rule in of_agv["properties"].items() if key not in _NOT_SHARED}
    of_type = {**of_agv, "properties": shared, "required": []}
    return {
        given.replaced(name).name(): read_settings(settings, of_type)
        for name, settings in given.without_remarks().entries()
    }


def with_types_of_map(types: AgvTypes, roadmap: Roadmap) -> AgvTypes:
    """Also the vehicles that the map's file describes. The scenario's keys win over theirs."""
    merged = {**roadmap.agv_types, **types}
    for name in types.keys() & roadmap.agv_types.keys():
        is_disc = "radius" in types[name] and "footprint" not in types[name]
        merged[name] = {**roadmap.agv_types[name], **types[name]}
        if is_disc:
            merged[name] = {**merged[name], "footprint": []}
    return merged


def of_types(types: AgvTypes) -> tuple[Agv, ...]:
    """One AGV of each type, with the type's name."""
    return tuple(to_agv({**keys, "name": name, "type": name}) for name, keys in types.items())


def read_settings(agv: Value, rules: dict[str, Any]) -> dict[str, Any]:
    """The keys of an AGV or of a type. A number that seems to be in a wrong unit gets a note."""
    fields = conform(agv, rules)
    _note_doubts(agv, fields)
    if "loaded" in fields:
        _note_doubts(agv["loaded"], fields["loaded"])
    if "actions" in fields:
        fields["actions"] = [read_action(each) for each in agv["actions"].one_or_more()]
    if "yaw" in fields and (fault := degrees_fault(fields["yaw"])):
        raise agv["yaw"].error(fault)
    return fields


def _note_doubts(given: Value, fields: dict[str, Any]) -> None:
    for key, (most, unit) in _MOST_LIKELY.items():
        if (number := fields.get(key, 0)) > most:
            advice = f"if you mean millimetres, write {number / 1000:g}"
            given[key].note(f"{number:g} is read as {unit}; {advice}", f"large {key}")
    if "turn_rate" in fields:
        given["turn_rate"].angle()  # for its note
    if fields.get("footprint") and "radius" in fields:
        given["radius"].note("is not used, because there is a footprint", "radius and footprint")


def read_body(
    given: Value, own: dict[str, Any], roadmap: Roadmap | None, types: AgvTypes | None
) -> Agv:
    """The AGV with these keys of its own, and with the other keys of its type."""
    shared: dict[str, Any] = {}
    if types and "type" in own:
        own = {**own, "type": given["type"].known(types, "AGV type")}
        shared = dict(types[own["type"]])
    if "radius" in own and "footprint" not in own and shared.pop("footprint", None):
        given["radius"].note("makes this AGV a disc, in place of its type's footprint", "disc")
    fields = shared | own
    agv = replace(to_agv(fields), unsized=not ("radius" in fields or fields.get("footprint")))
    if fault := _loaded_fault(agv):
        if "loaded" in own:
            raise given["loaded"].error(fault)
        raise given.error(f'the "loaded" of its type {fault}')
    if roadmap and agv.start and agv.yaw is not None and agv.has_front:
        lanes = (lane for lane in roadmap.lanes if lane.admits(agv.type, loaded=False))
        if fault := heading_fault(roadmap, agv.start, agv.yaw, lanes):
            raise given["yaw"].error(fault)
    return agv


def to_agv(fields: Mapping[str, Any]) -> Agv:
    """From the keys of an AGV, once they are checked."""
    loaded = Loaded(**_frozen(fields["loaded"])) if fields.get("loaded") else None
    actions = tuple(fields["actions"]) if "actions" in fields else None
    return Agv(**{**_frozen(fields), "loaded": loaded, "actions": actions})


def _frozen(fields: Mapping[str, Any]) -> dict[str, Any]:
    corners = tuple((x, y) for x, y in fields.get("footprint") or ())
    return {**fields, "footprint": corners or None}


def _loaded_fault(agv: Agv) -> str | None:
    """A load changes an AGV's size and limits, but not what kind of AGV it is."""
    loaded = agv.loaded or Loaded()
    if loaded.footprint and not agv.footprint:
        return "has a footprint, but the empty AGV is a disc; give both a footprint or a radius"
    if loaded.radius and agv.footprint and not loaded.footprint:
        return "has a radius, but the empty AGV has a footprint; give both a footprint or a radius"
    if loaded.reverse_speed and not agv.reverse_speed:
        return "has a reverse_speed, but the empty AGV has none; give that one too"
    return None
