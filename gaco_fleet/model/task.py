"""What users ask of the fleet."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

from gaco_fleet.model.history import TaskHistory

TaskState = Literal["queued", "active", "done", "cancelled", "failed"]

ENDED = ("done", "cancelled", "failed")
LOAD_ACTIONS = frozenset({"pick", "drop"})
MAX_STOPS = 1_000
MAX_OPEN_TASKS = 10_000
REMEMBERED_TASKS = 1_000  # ended tasks that the manager keeps; the journal keeps them all


@dataclass(frozen=True)
class Stop:
    """A node of a task.

    The AGV does `action` there, and stands for `dwell` seconds. If `confirm` is set, it then waits
    for an operator's confirmation.
    """

    node: str
    dwell: float = 0.0
    confirm: bool = False
    action: str | None = None
    parameters: tuple[tuple[str, str | float | bool], ...] = ()  # of the action


def loaded_after(action: str | None, loaded: bool) -> bool:
    """An AGV carries a load from a stop with the action `pick` until one with `drop`."""
    return action == "pick" or (loaded and action != "drop")


@dataclass(frozen=True)
class Task:
    """Stops to visit in turn. The task starts no sooner than `release` seconds after it arrives."""

    id: str
    stops: tuple[Stop, ...]
    agv: str | None = None
    priority: float = 0.0
    release: float = 0.0
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how it was read; not journalled
    type: str | None = None  # only an AGV of this type may do it
    metadata: str | None = None  # the sender's own JSON object, as text
    after: tuple[str, ...] = ()  # the tasks that must be done first
    deadline: float | None = None  # seconds after its arrival by which it should be done


class Phase(Enum):
    """How far a task has come with its next stop. The values are stored in the journal."""

    WAITING = "waiting"  # no AGV has it
    APPROACHING = "approaching"  # its AGV drives towards the stop
    ARRIVING = "arriving"  # its AGV is cleared up to the stop, and may be there already
    ACTING = "acting"  # the stop's action is being done
    DWELLING = "dwelling"
    CONFIRMING = "confirming"  # the dwell is over, and the stop waits for a confirmation
    ENDED = "ended"


SERVING = (Phase.ACTING, Phase.DWELLING, Phase.CONFIRMING)


@dataclass(frozen=True)
class TaskStatus:
    """A task and its state. `reason` says why it waits, failed or was late."""

    task: Task
    state: TaskState
    agv: str | None = None
    reason: str = ""
    stops_done: int = 0
    finish: float | None = None
    phase: Phase = Phase.WAITING
    confirmed: bool = False  # an operator has confirmed the next stop
    retries: int = 0  # how often an operator has had the next stop's action tried again
    failure: str = ""  # why that action failed, while it waits for an operator
    history: TaskHistory = field(default=TaskHistory(), compare=False)  # set by the journal

    @property
    def has_started(self) -> bool:
        """True once the AGV may have reached the first stop, where it may have been loaded."""
        return self.stops_done > 0 or self.phase is Phase.ARRIVING or self.phase in SERVING

    @property
    def action(self) -> Literal["", "begun", "done"]:
        """How far the action of the next stop has come."""
        if self.phase not in SERVING or not self.task.stops[self.stops_done].action:
            return ""
        return "begun" if self.phase is Phase.ACTING else "done"
