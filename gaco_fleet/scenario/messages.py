"""Tasks and commands, from the text of a message or from a scenario."""

import contextlib
import json
import re
import uuid
from collections.abc import Iterator
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import (
    AddAgv,
    Cancel,
    Command,
    Confirm,
    RemoveAgv,
    SetLane,
    SetPaused,
    SetPriority,
)
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.conform import conform
from gaco_fleet.schemas import schema

MAX_MESSAGE_LENGTH = 256 * 1024  # characters
_MAX_MESSAGE_VALUES = 20_000
_TEXT_PARAMETERS = ("lhd", "stationType", "stationName", "loadType", "loadId", "side")
_PLAIN_VALUE = re.compile(r"true|false|-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE]-?[0-9]{1,2})?")

COMMAND_KEYS = tuple(schema("command")["properties"])


class RefusedTask(InputError):  # noqa: N818
    """A task that cannot be accepted. `task_id` is None if the message gave no readable id."""

    def __init__(self, reason: str, task_id: str | None = None) -> None:
        super().__init__(reason)
        self.task_id = task_id


def parse_task(text: str, roadmap: Roadmap) -> Task:
    """A task from JSON or YAML. One without an id gets a unique one."""
    task_id = None
    try:
        message = _parse(text, "task")
        with contextlib.suppress(InputError):
            task_id = message["id"].name()
        return read_task(message, roadmap, f"task-{uuid.uuid4().hex[:12]}")
    except InputError as error:
        raise RefusedTask(str(error), task_id) from None


def parse_command(text: str, roadmap: Roadmap) -> Command:
    """A command from JSON or YAML. Whether its task or AGV exists is for the fleet to say."""
    return read_command(_parse(text, "command"), roadmap)


def _parse(text: str, kind: str) -> Value:
    if len(text) > MAX_MESSAGE_LENGTH:
        raise InputError(f"{kind}: longer than the limit of {MAX_MESSAGE_LENGTH:,} characters")
    return parse_document(text.lstrip("\ufeff"), kind, _MAX_MESSAGE_VALUES)


def read_task(task: Value, roadmap: Roadmap, default_id: str) -> Task:
    fields = conform(task, schema("task"))
    stops = tuple(_stops(task["stops"], fields.pop("stops"), roadmap))
    return Task(**{"id": default_id, **fields}, stops=stops)


def _stops(stops: Value, typed: list[Any], roadmap: Roadmap) -> Iterator[Stop]:
    for stop, fields in zip(stops.items(), typed, strict=True):
        if isinstance(fields, str):
            yield Stop(_node(stop, roadmap))
            continue
        if ("node" in fields) == ("x" in fields):
            raise stop.error('needs either "node", or "x" and "y"')
        if "node" in fields:
            node = _node(stop["node"], roadmap)
        else:
            node = roadmap.nearest(fields["x"], fields["y"]).name
        given = fields.get("parameters", {}).items()
        parameters = tuple((key, _parameter(key, value)) for key, value in given)
        dwell, confirm = fields.get("dwell", 0.0), fields.get("confirm", False)
        yield Stop(node, dwell, confirm, fields.get("action"), parameters)


def _parameter(key: str, value: str | bool) -> str | float | bool:
    """Documents are read as text, so a value's look gives its type, unless VDA 5050 does."""
    if isinstance(value, bool) or key in _TEXT_PARAMETERS or not _PLAIN_VALUE.fullmatch(value):
        return value
    typed: float | bool = json.loads(value)
    return typed


def read_agv(agv: Value, roadmap: Roadmap | None) -> Agv:
    """An AGV, whose start is checked if there is a map yet."""
    fields = conform(agv, schema("command")["properties"]["add"])
    if roadmap and "start" in fields:
        fields["start"] = _node(agv["start"], roadmap)
    return Agv(**fields)


def read_command(command: Value, roadmap: Roadmap) -> Command:
    fields = conform(command, schema("command"))
    verbs = [key for key in fields if key != "task"]
    if len(verbs) != 1:
        known = ", ".join(key for key in COMMAND_KEYS if key != "task")
        raise command.error(f"needs exactly one of {known}")
    verb = verbs[0]
    match verb:
        case "cancel":
            return Cancel(fields[verb])
        case "confirm":
            return Confirm(fields[verb])
        case "priority":
            return SetPriority(fields["task"], fields[verb])
        case "close" | "open":
            return SetLane(*_lane_ends(command[verb], roadmap), closed=verb == "close")
        case "pause" | "resume":
            return SetPaused(_paused_agv(command[verb]), paused=verb == "pause")
        case "add":
            return AddAgv(read_agv(command[verb], roadmap))
        case _:
            return RemoveAgv(fields[verb])


def _node(name: Value, roadmap: Roadmap) -> str:
    return roadmap.names[name.known(roadmap.names, "node")]


def _lane_ends(ends: Value, roadmap: Roadmap) -> tuple[str, str]:
    start, end = (_node(node, roadmap) for node in ends.items())
    if not roadmap.joined(start, end):
        raise ends.error(f"no lane joins {quoted(start)} and {quoted(end)}")
    return start, end


def _paused_agv(who: Value) -> str | None:
    word = str(who.data).lower()
    if word == "false":
        raise who.error("needs an AGV's name, or true for the whole fleet")
    return None if word == "true" else who.name()
