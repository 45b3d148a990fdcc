"""Tasks and commands, from the text of a message or from a scenario."""

import contextlib
import json
import re
import uuid
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.areas import read_area
from gaco_fleet.maps.bounds import nearest_node
from gaco_fleet.maps.levels import read_agv_level
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import (
    AddAgv,
    Cancel,
    Charge,
    Command,
    Confirm,
    OpenArea,
    Reload,
    RemoveAgv,
    RestrictArea,
    RetryAction,
    SetLane,
    SetPaused,
    SetPriority,
)
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.json_values import read_json_mapping
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import decode
from gaco_fleet.parsing.value import REMARK_KEYS, Value
from gaco_fleet.scenario.actions import read_action
from gaco_fleet.scenario.agv_types import AgvTypes, read_body, read_settings
from gaco_fleet.scenario.conform import conform
from gaco_fleet.scenario.time_of_day import seconds_until
from gaco_fleet.schemas import schema

MAX_MESSAGE_LENGTH = 256 * 1024  # characters
_MAX_MESSAGE_VALUES = 20_000
_TEXT_PARAMETERS = ("lhd", "stationType", "stationName", "loadType", "loadId", "side")
_NUMBER_PARAMETERS = ("height", "depth")
# The keys of a command that go with others, and those others.
_DETAILS = {
    "task": ("priority",),
    "until": ("charge",),
    "speed_limit": ("slow_area",),
    **dict.fromkeys(("polygon", "level", "seconds"), ("close_area", "slow_area")),
}
_HAS_COMMA = re.compile(r"-?[0-9]+,[0-9]+")
_PLAIN_VALUE = re.compile(r"true|false|-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE]-?[0-9]{1,2})?")

COMMAND_KEYS = tuple(key for key in schema("command")["properties"] if key not in REMARK_KEYS)


class RefusedTask(InputError):  # noqa: N818
    """A task that cannot be accepted. `task_id` is None if the message gave no readable id."""

    def __init__(self, reason: str, task_id: str | None = None) -> None:
        super().__init__(reason)
        self.task_id = task_id


def parse_task(text: str | bytes, roadmap: Roadmap) -> Task:
    """A task from JSON or YAML. One without an id gets a unique one."""
    try:
        message = _parse(text, "task")
    except InputError as error:
        raise RefusedTask(str(error)) from None
    return read_sent_task(message, roadmap)


def read_sent_task(message: Value, roadmap: Roadmap) -> Task:
    """As `parse_task`, once the text is parsed. `message` may be one entry of a list."""
    task_id = None
    try:
        with contextlib.suppress(InputError):
            task_id = message["id"].name()
        task = read_task(message, roadmap, f"task-{uuid.uuid4().hex[:12]}")
        return replace(task, notes=message.source.notes)
    except InputError as error:
        raise RefusedTask(str(error), task_id) from None


def parse_command(text: str | bytes, roadmap: Roadmap, types: AgvTypes | None = None) -> Command:
    """A command from JSON or YAML. The fleet manager checks that its task or AGV exists."""
    message = _parse(text, "command")
    return replace(read_command(message, roadmap, types), notes=message.source.notes)


def _parse(message: str | bytes, kind: str) -> Value:
    source = Source(kind)
    text = decode(message, source) if isinstance(message, bytes) else message.lstrip("\ufeff")
    if len(text) > MAX_MESSAGE_LENGTH:
        raise source.error(f"longer than the limit of {MAX_MESSAGE_LENGTH:,} characters")
    return parse_document(text, source, _MAX_MESSAGE_VALUES)


def read_task(task: Value, roadmap: Roadmap, default_id: str, now: datetime | None = None) -> Task:
    """A release at a time of day counts from `now`, which is the present by default."""
    fields = conform(task, schema("task"))
    stops = tuple(_stops(task["stops"], fields.pop("stops"), roadmap))
    if "metadata" in fields:
        fields["metadata"] = read_json_mapping(task["metadata"])
    if isinstance(fields.get("release"), str):
        fields["release"] = seconds_until(task["release"], now or datetime.now().astimezone())
    fields["after"] = tuple(fields.get("after", ()))
    return Task(**{"id": default_id, **fields}, stops=stops)


def _stops(stops: Value, typed: list[Any], roadmap: Roadmap) -> Iterator[Stop]:
    for stop, fields in zip(stops.one_or_more(), typed, strict=True):
        if isinstance(fields, str):
            yield Stop(read_node_name(stop, roadmap))
            continue
        if ("node" in fields) == ("x" in fields):
            raise stop.error('needs either "node", or "x" and "y"')
        action = read_action(stop["action"]) if "action" in fields else None
        if "node" in fields:
            node = read_node_name(stop["node"], roadmap)
        else:
            node = nearest_node(roadmap, (fields["x"], fields["y"]), stop, stop.get("level"))
        place, given = stop.get("parameters"), fields.get("parameters", {}).items()
        parameters = tuple((key, _parameter(key, value, place.get(key))) for key, value in given)
        dwell, confirm = fields.get("dwell", 0.0), fields.get("confirm", False)
        yield Stop(node, dwell, confirm, action, parameters)


def _parameter(key: str, value: str | bool, place: Value) -> str | float | bool:
    """A value that looks like a number or a flag is one, unless VDA 5050 says that it is text."""
    if isinstance(value, bool) or key in _TEXT_PARAMETERS:
        return value
    if _PLAIN_VALUE.fullmatch(value):
        typed: float | bool = json.loads(value)
        return typed
    if _HAS_COMMA.fullmatch(value):
        if key in _NUMBER_PARAMETERS:
            return place.number()
        place.note(f"{quoted(value)} is sent as text; for a number, write a decimal point")
    return value


def read_agv(agv: Value, roadmap: Roadmap | None, types: AgvTypes | None = None) -> Agv:
    """An AGV. Its start is checked only if `roadmap` is given, and its type only if `types` are."""
    fields = read_settings(agv, schema("command")["properties"]["add"])
    if roadmap and "start" in fields:
        fields["start"] = read_node_name(agv["start"], roadmap)
    if roadmap and (roadmap.levels or "level" in fields):
        fields["level"] = read_agv_level(agv, fields.get("start"), roadmap)
    return read_body(agv, fields, roadmap, types)


def read_command(command: Value, roadmap: Roadmap, types: AgvTypes | None = None) -> Command:
    fields = conform(command, schema("command"))
    verbs = [key for key in fields if key not in _DETAILS]
    if len(verbs) != 1:
        known = ", ".join(key for key in COMMAND_KEYS if key not in _DETAILS)
        raise command.error(f"needs exactly one of {known}")
    verb = verbs[0]
    for key in (key for key in fields if key in _DETAILS and verb not in _DETAILS[key]):
        raise command[key].error(f"goes only with {' or '.join(_DETAILS[key])}")
    match verb:
        case "cancel":
            return Cancel(fields[verb])
        case "confirm":
            return Confirm(fields[verb])
        case "retry":
            return RetryAction(fields[verb])
        case "priority":
            return SetPriority(fields["task"], fields[verb])
        case "close" | "open":
            return SetLane(*_lane_ends(command[verb], roadmap), closed=verb == "close")
        case "close_area" | "slow_area":
            name = _area_name(command[verb], roadmap)
            drawn = read_area(name, command, roadmap) if "polygon" in fields else None
            return RestrictArea(name, fields.get("speed_limit"), fields.get("seconds"), drawn)
        case "open_area":
            return OpenArea(_area_name(command[verb], roadmap))
        case "reload":
            if not fields[verb]:
                raise command[verb].error("needs true")
            return Reload()
        case "pause" | "resume":
            return SetPaused(_paused_agv(command[verb]), paused=verb == "pause")
        case "charge":
            return Charge(fields[verb], fields.get("until", 1.0))
        case "add":
            return AddAgv(read_agv(command[verb], roadmap, types))
        case _:
            return RemoveAgv(fields[verb])


def read_node_name(name: Value, roadmap: Roadmap) -> str:
    """The node that a name or an alias stands for."""
    return name.known(roadmap.names, "node", roadmap.names.__getitem__)


def _lane_ends(ends: Value, roadmap: Roadmap) -> tuple[str, str]:
    start, end = (read_node_name(node, roadmap) for node in ends.items())
    if not roadmap.joined(start, end):
        raise ends.error(f"no lane joins {quoted(start)} and {quoted(end)}")
    return start, end


def _area_name(name: Value, roadmap: Roadmap) -> str:
    """As the map spells it. The fleet manager knows the other areas, which commands have drawn."""
    on_map = [area.name for area in roadmap.areas] + [zone.name for zone in roadmap.zones]
    with contextlib.suppress(InputError):
        return name.known(on_map, "area")
    return name.name()


def _paused_agv(who: Value) -> str | None:
    word = str(who.data).lower()
    if word == "false":
        raise who.error("needs an AGV's name, or true for the whole fleet")
    return None if word == "true" else who.name()
