"""The messages about a stop's action, between the manager and an AGV that takes no orders."""

from dataclasses import dataclass

ACTION_STATES = ("running", "done", "failed")


@dataclass(frozen=True)
class ActionRequest:
    """An AGV does each `id` only once, however often it is asked."""

    id: str
    agv: str
    action: str
    parameters: tuple[tuple[str, str | float | bool], ...] = ()
    task: str = ""
    node: str = ""
    cancel: bool = False  # the action is no longer wanted


@dataclass(frozen=True)
class ActionAnswer:
    id: str
    state: str  # one of ACTION_STATES
    reason: str = ""  # why it failed


@dataclass(frozen=True)
class FailAction:
    """The action that a simulated AGV is doing, or else its next one, fails."""

    agv: str
    reason: str = ""
