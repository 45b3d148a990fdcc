"""A scenario's events: commands at set times, and faults of simulated AGVs."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from gaco_fleet.errors import InputError
from gaco_fleet.maps.bounds import require_near
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.actions import FailAction
from gaco_fleet.model.commands import Command, Reload
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.agv_types import AgvTypes
from gaco_fleet.scenario.map_file import read_given_map
from gaco_fleet.scenario.messages import COMMAND_KEYS, read_command, read_node_name
from gaco_fleet.scenario.model import Battery, Event, Fault, MoveByHand, Silence, Stall

_FAULT_KEYS = (
    *("stall", "silence", "seconds", "battery", "level", "move", "to", "jam"),
    *("fail_action", "reason"),
)
_KEYS = ("time", *_FAULT_KEYS, *COMMAND_KEYS)


def read_events(
    typed: Sequence[Value], roadmap: Roadmap, types: AgvTypes, options: MapOptions
) -> list[Event]:
    """In the order given. Each is checked against the map that the site has at its time."""
    events = {}
    rows = [event.only(_KEYS) for event in typed]
    for number, event in sorted(enumerate(rows), key=lambda row: _time(row[1])):
        if _names_a_map(event.get("reload")):
            roadmap = read_given_map(event.only(("time", "reload"))["reload"], options)
            events[number] = Event(_time(event), Reload(roadmap))
        else:
            events[number] = read_event(event, roadmap, types)
    return [events[number] for number in range(len(rows))]


def _names_a_map(reload: Value) -> bool:
    """Only an event may name another map. A command cannot make the node open a file."""
    with contextlib.suppress(InputError):
        reload.flag()
        return False
    return True


def _time(event: Value) -> float:
    return event["time"].number(least=0)


def read_event(event: Value, roadmap: Roadmap, types: AgvTypes | None = None) -> Event:
    event = event.only(_KEYS)
    rest = {key: entry.data for key, entry in event.entries() if key != "time"}
    return Event(_time(event), _action(event.replaced(rest), roadmap, types))


def _action(action: Value, roadmap: Roadmap, types: AgvTypes | None) -> Command | Fault:
    for key, fault in (("stall", Stall), ("silence", Silence)):
        if key in action.data:
            action.only((key, "seconds"))
            return fault(action[key].name(), action["seconds"].number(least=0))
    if "jam" in action.data:
        action.only(("jam", "seconds"))
        device = action["jam"].known(roadmap.devices, "door or lift")
        return Jam(device, action["seconds"].number(least=0))
    if "fail_action" in action.data:
        action.only(("fail_action", "reason"))
        reason = action["reason"].name() if action.get("reason") else ""
        return FailAction(action["fail_action"].name(), reason)
    if "battery" in action.data:
        action.only(("battery", "level"))
        return Battery(action["battery"].name(), action["level"].number(0, 1))
    if "move" in action.data:
        action.only(("move", "to", "seconds"))
        seconds = action["seconds"].number(least=0) if action.get("seconds") else 0.0
        return MoveByHand(action["move"].name(), _point(action["to"], roadmap), seconds)
    return read_command(action, roadmap, types)


def _point(place: Value, roadmap: Roadmap) -> Point:
    """A node's position, or an `x` and a `y`, which need not be on a lane."""
    if isinstance(place.data, dict):
        place.only(("x", "y"))
        point = place["x"].coordinate(), place["y"].coordinate()
        require_near(roadmap.bounds, point, place)
        return point
    return roadmap.positions([read_node_name(place, roadmap)])[0]


def with_known_names(
    typed: Value, event: Event, agvs: Collection[str], tasks: Collection[str]
) -> Event:
    """The event with its AGV or task named as in the scenario. An unknown one is refused."""
    action: Any = event.action
    for field, names, kind in (("agv", agvs, "AGV"), ("task", tasks, "task")):
        if isinstance(name := getattr(action, field, None), str):
            action = replace(action, **{field: typed.replaced(name).known(names, kind)})
    return Event(event.time, action)
