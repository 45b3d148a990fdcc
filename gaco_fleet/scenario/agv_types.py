"""A scenario's `agv_types`: settings that several AGVs share."""

from collections.abc import Mapping
from typing import Any

from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.conform import conform
from gaco_fleet.schemas import schema

AgvTypes = Mapping[str, Mapping[str, Any]]  # by the type's name, the keys of an AGV that it sets

_NOT_SHARED = ("name", "start", "level", "type")
# An AGV's value above these is probably in millimetres.
_MOST_LIKELY = {"radius": (10, "metres"), "speed": (20, "m/s"), "accel": (50, "m/s²")}


def read_agv_types(given: Value) -> AgvTypes:
    of_agv = schema("command")["properties"]["add"]
    shared = {key: rule for key, rule in of_agv["properties"].items() if key not in _NOT_SHARED}
    of_type = {**of_agv, "properties": shared, "required": []}
    return {
        given.replaced(name).name(): read_settings(settings, of_type)
        for name, settings in given.without_remarks().entries()
    }


def read_settings(agv: Value, rules: dict[str, Any]) -> dict[str, Any]:
    """The keys of an AGV or of a type. A number that seems to be in a wrong unit gets a note."""
    fields = conform(agv, rules)
    for key, (most, unit) in _MOST_LIKELY.items():
        if (number := fields.get(key, 0)) > most:
            advice = f"if you mean millimetres, write {number / 1000:g}"
            agv[key].note(f"{number:g} is read as {unit}; {advice}", f"large {key}")
    if "turn_rate" in fields:
        agv["turn_rate"].angle()  # for its note
    return fields
