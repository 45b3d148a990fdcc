"""What a LIF file says about one vehicle type on a node or an edge: loads, headings and actions."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.lane_map_actions import read_blocking
from gaco_fleet.maps.headings import MOST_RADIANS
from gaco_fleet.model.motion import NO_TURN_BEND, turn
from gaco_fleet.model.roadmap import Facing, Point, RequiredAction
from gaco_fleet.parsing.json_values import read_json_mapping
from gaco_fleet.parsing.value import Value

ROTATION_KEYS = ("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed")
_NOT_KEPT = {
    "maxRotationSpeed": "limits on the speed of rotation",
    "minHeight": "height limits",
    "maxHeight": "height limits",
}


def allowed_loads(properties: Iterable[Value], builder: MapBuilder) -> set[str]:
    """Which of `loaded` and `empty` all of these allow."""
    allowed = {"loaded", "empty"}
    for restriction in (each.get("loadRestriction") for each in properties):
        restriction.spelt(("loaded", "unloaded", "loadSetNames"))
        for key, load in (("loaded", "loaded"), ("unloaded", "empty")):
            if not restriction.get(key).flag(default=True):
                allowed.discard(load)
        names_sets = "loaded" in allowed and restriction.get("loadSetNames").size() > 0
        builder.leave_out("load sets, so any load may pass", names_sets)
    return allowed


def facing(properties: Value, points: list[Point], builder: MapBuilder) -> Facing | None:
    given = properties.get("vehicleOrientation")
    if not given.data:
        return None
    angle = given.number()
    if abs(angle) > MOST_RADIANS:
        builder.leave_out("angles that are not in radians")
        return None
    if _word(properties.get("orientationType"), ("TANGENTIAL", "GLOBAL")) == "GLOBAL":
        (x, y), (far_x, far_y) = points[0], points[-1]
        along = math.atan2(far_y - y, far_x - x)
        angle = angle - along if len(points) == 2 else math.pi / 2  # on a curve, it would slide
    off = abs(turn(0.0, angle))
    if min(off, math.pi - off) > NO_TURN_BEND:
        builder.leave_out("vehicle orientations that are not along their edge")
        return None
    return "forward" if off < math.pi / 2 else "backward"


def rotation(properties: Value, key: str) -> str:
    """Which way a vehicle may turn at one end of an edge."""
    return _word(properties.get(key), ("BOTH", "NONE", "CW", "CCW"))


def leave_out_limits(properties: Value, builder: MapBuilder) -> None:
    for kind in dict.fromkeys(kind for key, kind in _NOT_KEPT.items() if properties.get(key).data):
        builder.leave_out(kind)


def required_actions(properties: Value, builder: MapBuilder) -> list[RequiredAction]:
    actions = properties.get("actions").items()
    required = [_action(action) for action in actions if _is_required(action)]
    builder.leave_out("actions that are not required", len(actions) - len(required))
    return required


def for_types(by_type: dict[str, list[RequiredAction]]) -> tuple[RequiredAction, ...]:
    """An action names its types only if the types differ in their actions."""
    first, *others = by_type.values()
    if all(actions == first for actions in others):
        return tuple(first)
    return tuple(
        replace(action, types=frozenset([name])) for name, its in by_type.items() for action in its
    )


def _is_required(action: Value) -> bool:
    """Early versions of LIF have the flag `required`."""
    kind = action.spelt(("requirementType", "blockingType", "actionParameters"))
    given = str(kind.get("requirementType").data).strip().upper()
    return given == "REQUIRED" or action.get("required").flag()


def _action(action: Value) -> RequiredAction:
    listed = action.get("actionParameters")
    values: dict[str, Any] = {each["key"].name(): each["value"].data for each in listed.items()}
    parameters = read_json_mapping(listed.replaced(values))
    blocking = read_blocking(action.get("blockingType"))
    return RequiredAction(action["actionType"].name(), blocking, parameters)


def _word(given: Value, words: tuple[str, ...]) -> str:
    """The first word is the default. Some editors write an empty text for it."""
    word = given.name().upper() if given.data else words[0]
    if word not in words:
        raise given.error(f"needs {' or '.join(words)}, not {quoted(given.name())}")
    return word
