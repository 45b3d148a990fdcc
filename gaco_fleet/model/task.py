"""What users ask of the fleet."""

from dataclasses import dataclass
from typing import Literal

TaskState = Literal["queued", "active", "done", "cancelled", "failed"]
ActionState = Literal["", "begun", "done"]

ENDED = ("done", "cancelled", "failed")
MAX_STOPS = 1_000
MAX_OPEN_TASKS = 10_000
REMEMBERED_TASKS = 1_000  # ended tasks that the manager keeps; the journal keeps them all


@dataclass(frozen=True)
class Stop:
    """A node at which to do `action`, stand for `dwell` seconds, and then, with `confirm`, wait
    until told to go on."""

    node: str
    dwell: float = 0.0
    confirm: bool = False
    action: str | None = None
    parameters: tuple[tuple[str, str | float | bool], ...] = ()  # of the action


@dataclass(frozen=True)
class Task:
    """Stops to visit in turn. The task starts no sooner than `release` seconds after it arrives."""

    id: str
    stops: tuple[Stop, ...]
    agv: str | None = None
    priority: float = 0.0
    release: float = 0.0


@dataclass(frozen=True)
class TaskStatus:
    """Where a task stands. `reason` says why it waits or failed, and is empty otherwise."""

    task: Task
    state: TaskState
    agv: str | None = None
    reason: str = ""
    stops_done: int = 0
    finish: float | None = None
    action: ActionState = ""  # that of the next stop
