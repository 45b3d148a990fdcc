"""What an AGV reports, in any version. Only the fields that are used are checked."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, NamedTuple

from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Point

LONGEST_MESSAGE = 1 << 20  # bytes
LONGEST_TEXT = 200  # characters of an AGV's own words that are passed on
FARTHEST = 1e8  # metres
ENDED = ("FINISHED", "FAILED")
_KINDS = {str: "text", bool: "true or false", list: "a list"}


class AgvPosition(NamedTuple):
    x: float
    y: float
    yaw: float
    map_id: str
    localized: bool
    time: float | None  # by the AGV's clock


class NodeState(NamedTuple):
    id: str
    sequence: int


class ActionState(NamedTuple):
    status: str
    result: str


class AgvError(NamedTuple):
    level: str
    type: str
    description: str
    references: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.type} ({self.description})" if self.description else self.type


@dataclass(frozen=True)
class AgvState:
    version: str
    order_id: str
    update: int
    last_node: NodeState
    past_last_node: float  # metres; 0 if it does not say
    base: tuple[NodeState, ...]  # the part that is not driven yet
    horizon: tuple[NodeState, ...]
    actions: Mapping[str, ActionState]
    instant_actions: int  # the length of instantActionStates, which 3.0 added
    position: AgvPosition | None
    driving: bool
    paused: bool | None
    loads: int | None
    battery: float | None
    charging: bool
    mode: str
    emergency_stop: bool
    field_violation: bool
    errors: tuple[AgvError, ...]

    @property
    def base_end(self) -> NodeState:
        return self.base[-1] if self.base else self.last_node

    def status(self, action_id: str) -> str:
        return self.actions[action_id].status if action_id in self.actions else ""

    def is_running(self, action_id: str) -> bool:
        return self.status(action_id) not in ("", *ENDED)

    def cause_of(self, action_id: str) -> str:
        """The AGV's own words for why an action that it lists has failed."""
        errors = (error.description for error in self.errors if action_id in error.references)
        return next(errors, "") or self.actions[action_id].result


class Factsheet(NamedTuple):
    envelopes: tuple[tuple[str, tuple[Point, ...]], ...]  # each with its name
    length: float  # metres; 0 if it does not say
    width: float
    kinematics: str
    optional_fields: tuple[str, ...] | None  # those that the AGV supports, if it says


def parse(payload: bytes) -> dict[str, Any]:
    """Raises InputError for a bad message. The `read_` functions do so too."""
    if len(payload) > LONGEST_MESSAGE:
        raise InputError(f"it is longer than {LONGEST_MESSAGE:,} bytes")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise InputError("it is not JSON") from None
    if not isinstance(message, dict):
        raise InputError("it is not a JSON object")
    return message


def read_state(message: dict[str, Any]) -> AgvState:
    nodes = [(_node(node), _get(node, "released", bool)) for node in _all(message, "nodeStates")]
    nodes.sort(key=lambda node: node[0].sequence)
    instant = _all(message, "instantActionStates", [])
    power = _get(message, _either(message, "batteryState", "powerSupply"), dict, {})
    charge = _number(power, _either(power, "batteryCharge", "stateOfCharge"), -1.0)
    safety = _get(message, "safetyState", dict, {})
    stop = _get(safety, _either(safety, "eStop", "activeEmergencyStop"), str, "NONE")
    return AgvState(
        version=_text(message, "version"),
        order_id=_get(message, "orderId", str),
        update=_count(message, "orderUpdateId"),
        last_node=NodeState(
            _get(message, "lastNodeId", str), _count(message, "lastNodeSequenceId")
        ),
        past_last_node=abs(_number(message, "distanceSinceLastNode", 0.0)),
        base=tuple(node for node, released in nodes if released),
        horizon=tuple(node for node, released in nodes if not released),
        actions=dict(map(_action, (*_all(message, "actionStates"), *instant))),
        instant_actions=len(instant),
        position=read_position(message),
        driving=_get(message, "driving", bool),
        paused=_get(message, "paused", bool, None),
        loads=None if message.get("loads") is None else len(_get(message, "loads", list)),
        battery=charge / 100 if 0 <= charge <= 100 else None,
        charging=_get(power, "charging", bool, False),
        mode=_text(message, "operatingMode") or "unknown",
        emergency_stop=stop != "NONE",
        field_violation=_get(safety, "fieldViolation", bool, False),
        errors=tuple(map(_error, _all(message, "errors", []))),
    )


def read_position(message: dict[str, Any]) -> AgvPosition | None:
    """Reads a state message or a visualization message."""
    place = _get(message, _either(message, "agvPosition", "mobileRobotPosition"), dict, None)
    if place is None:
        return None
    time = _time(_text(message, "timestamp"))
    if not _get(place, _either(place, "positionInitialized", "localized"), bool):
        return AgvPosition(0.0, 0.0, 0.0, "", False, time)
    x, y, yaw = (_number(place, key) for key in ("x", "y", "theta"))
    return AgvPosition(x, y, yaw, _get(place, "mapId", str), True, time)


def read_online(connection: dict[str, Any]) -> bool:
    return bool(_get(connection, "connectionState", str) == "ONLINE")


def read_factsheet(message: dict[str, Any]) -> Factsheet:
    geometry = _get(message, _either(message, "agvGeometry", "mobileRobotGeometry"), dict, {})
    kind = _get(message, "typeSpecification", dict, {})
    physical = _get(message, "physicalParameters", dict, {})
    features = _get(message, "protocolFeatures", dict, {})
    fields = tuple(_text(each, "parameter") for each in _all(features, "optionalParameters", []))
    return Factsheet(
        envelopes=tuple(map(_envelope, _all(geometry, "envelopes2d", []))),
        length=_number(physical, "length", 0.0),
        width=_number(physical, "width", 0.0),
        kinematics=_text(kind, _either(kind, "agvKinematic", "mobileRobotKinematics")),
        optional_fields=fields or None,
    )


def _envelope(envelope: dict[str, Any]) -> tuple[str, tuple[Point, ...]]:
    corners = _all(envelope, _either(envelope, "polygonPoints", "vertices"))
    name = _text(envelope, _either(envelope, "set", "envelope2dId"))
    return name, tuple((_number(corner, "x"), _number(corner, "y")) for corner in corners)


def _node(node: dict[str, Any]) -> NodeState:
    return NodeState(_get(node, "nodeId", str), _count(node, "sequenceId"))


def _action(action: dict[str, Any]) -> tuple[str, ActionState]:
    result = _text(action, _either(action, "resultDescription", "actionResult"))
    return _get(action, "actionId", str), ActionState(_get(action, "actionStatus", str), result)


def _error(error: dict[str, Any]) -> AgvError:
    references = (_text(each, "referenceValue") for each in _all(error, "errorReferences", []))
    level, kind, text = (_text(error, f"error{key}") for key in ("Level", "Type", "Description"))
    return AgvError(level, kind, text, tuple(references))


def _time(text: str) -> float | None:
    whole, _, fraction = text.rstrip("Z").partition(".")
    try:
        moment = datetime.fromisoformat(whole).replace(tzinfo=timezone.utc)
        return moment.timestamp() + float(f"0.{fraction.partition('+')[0] or 0}")
    except ValueError:
        return None


def _either(mapping: dict[str, Any], old: str, new: str) -> str:
    return new if new in mapping else old


def _get(mapping: dict[str, Any], key: str, kind: type, default: Any = ...) -> Any:
    value = mapping.get(key)
    if value is None and default is not ...:
        return default
    if type(value) is not kind:
        raise InputError(f"{key} needs {_KINDS.get(kind, 'an object')}")
    return value


def _all(mapping: dict[str, Any], key: str, default: Any = ...) -> list[dict[str, Any]]:
    items: list[Any] = _get(mapping, key, list, default)
    if not all(isinstance(item, dict) for item in items):
        raise InputError(f"{key} needs a list of objects")
    return items


def _text(mapping: dict[str, Any], key: str) -> str:
    text = mapping.get(key)
    # JSON allows a lone surrogate, which cannot be written to a log or a topic.
    return text[:LONGEST_TEXT].encode(errors="replace").decode() if isinstance(text, str) else ""


def _number(mapping: dict[str, Any], key: str, default: float = math.nan) -> float:
    value = default if mapping.get(key) is None else mapping[key]
    if type(value) not in (int, float) or not abs(value) < FARTHEST:
        raise InputError(f"{key} needs a finite number")
    return float(value)


def _count(mapping: dict[str, Any], key: str) -> int:
    value = mapping.get(key)
    if not isinstance(value, int | float) or not 0 <= value < 2**32 or value != int(value):
        raise InputError(f"{key} needs a whole number")
    return int(value)
