"""The names of actions, and the messages about an action, as JSON."""

from typing import Any

from gaco_fleet.common.text import printable, quoted, suggestion
from gaco_fleet.model.actions import ACTION_STATES, ActionAnswer, ActionRequest
from gaco_fleet.model.task import LOAD_ACTIONS
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value

_MOST_LENGTH = 65_536  # characters of a message
_MOST_REASON = 200  # characters that are kept of a reason


def read_action(given: Value) -> str:
    """Any name is an action. So a slip in `pick` or `drop`, which move a load, gets a note."""
    name = given.name()
    if name.lower() in LOAD_ACTIONS:
        return given.known(LOAD_ACTIONS, "action")
    if hint := suggestion(name, LOAD_ACTIONS):
        given.note(f"{quoted(name)} is sent as it is, and moves no load{hint}", f"action {name}")
    return name


def parse_action_answer(text: str) -> ActionAnswer:
    """An AGV may add keys of its own."""
    message = _parse(text, "action state").spelt(("id", "state", "reason"))
    reason = printable(str(message.get("reason").data or "").strip()[:_MOST_REASON])
    return ActionAnswer(
        message["id"].name(), message["state"].known(ACTION_STATES, "state"), reason
    )


def parse_action_request(text: str) -> ActionRequest:
    """Only what a simulated AGV needs of it."""
    message = _parse(text, "action request")
    action_id, agv, action = (message[key].name() for key in ("id", "agv", "action"))
    return ActionRequest(action_id, agv, action, cancel=message["cancel"].flag())


def action_json(message: ActionRequest | ActionAnswer) -> dict[str, Any]:
    if isinstance(message, ActionAnswer):
        return vars(message)
    return {**vars(message), "parameters": dict(message.parameters)}


def _parse(text: str, kind: str) -> Value:
    source = Source(kind)
    if len(text) > _MOST_LENGTH:
        raise source.error(f"longer than the limit of {_MOST_LENGTH:,} characters")
    return parse_document(text, source)
