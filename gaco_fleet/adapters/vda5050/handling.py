"""A stop's pick or drop. Neither can be done twice, so what is in doubt is left to a person."""

import hashlib

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import OURS, Action, new_id
from gaco_fleet.adapters.vda5050.state import State
from gaco_fleet.model.task import TaskStatus


class Handling:
    """The action is an order of its own, with the same id. `resumed`: begun before a restart."""

    def __init__(self, status: TaskStatus, options: AgvOptions, resumed: bool) -> None:
        self.task, self.index = status.task.id, status.stops_done
        self.stop = stop = status.task.stops[self.index]
        self._stem = OURS + hashlib.sha256(f"{self.index}:{self.task}".encode()).hexdigest()[:12]
        usual = {"stationType": options.station_type, "loadType": options.load_type}
        parameters = {key: text for key, text in usual.items() if text} | dict(stop.parameters)
        self.action = Action(new_id(self._stem), str(stop.action), tuple(parameters.items()))
        self.done = False
        self.is_due = False  # the AGV is known not to have done it, nor to be at it
        self._failure = ""
        self._resumed, self._taken = resumed, False
        self._loads: int | None = None  # before the action

    @property
    def fault(self) -> str:
        return self._failure and f"{self._failure}; confirm the task to go on, or cancel it"

    def follow(self, state: State) -> None:
        if self._resumed:
            self._resume(state)
        status, kind = state.status(self.action.id), self.action.type
        if status == "FINISHED":
            self.done, self._failure = True, ""
        elif status in ("FAILED", "RETRIABLE"):
            errors = (
                error.description for error in state.errors if self.action.id in error.references
            )
            cause = next(errors, "") or state.actions[self.action.id].result
            self._failure = f'failed to {kind} at "{self.stop.node}"{cause and f" ({cause})"}'
        elif status:
            self._failure = ""
        elif self._taken and not (self.done or self._failure):
            self._judge_by_loads(state)
        self._taken |= bool(status)
        self.is_due = not self._taken
        if self.is_due and self._loads is None:
            self._loads = state.loads

    def _resume(self, state: State) -> None:
        """An AGV whose last order is another of ours never got this one."""
        self._resumed = False
        if state.order_id.startswith(self._stem):
            self.action = Action(state.order_id, self.action.type, self.action.parameters)
        self._taken = state.order_id.startswith(self._stem) or not state.order_id.startswith(OURS)

    def _judge_by_loads(self, state: State) -> None:
        """The AGV has forgotten the action, as after a reboot."""
        change = None if state.loads is None or self._loads is None else state.loads - self._loads
        if change == (1 if self.action.type == "pick" else -1):
            self.done = True
        elif change == 0:
            self.action = Action(new_id(self._stem), self.action.type, self.action.parameters)
            self._taken = False
        else:
            self._failure = f'may or may not have done its {self.action.type} at "{self.stop.node}"'
