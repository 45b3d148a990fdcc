"""The `actions` of a lane map's nodes and lanes."""

from gaco_fleet.model.roadmap import BLOCKING, RequiredAction
from gaco_fleet.parsing.json_values import read_json_mapping
from gaco_fleet.parsing.value import Value


def read_actions(actions: Value) -> tuple[RequiredAction, ...]:
    return tuple(map(_action, actions.one_or_more()))


def read_blocking(given: Value) -> str:
    """In any capitals. The default is the one that allows nothing else at the same time."""
    word = given.name().upper() if given.data else "HARD"
    if word not in BLOCKING:
        raise given.error(f"needs {' or '.join(BLOCKING)}")
    return word


def _action(action: Value) -> RequiredAction:
    action = action.only(("name", "blocking", "parameters", "types"))
    parameters = action.get("parameters")
    return RequiredAction(
        action["name"].name(),
        read_blocking(action.get("blocking")),
        read_json_mapping(parameters) if parameters else "{}",
        frozenset(name.name() for name in action.get("types").one_or_more()),
    )
