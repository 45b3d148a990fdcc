"""A stop's pick or drop. It must not be done twice, so a person decides if it is in doubt."""

import hashlib
from dataclasses import replace

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Action, new_id
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.model.task import TaskStatus


class StopAction:
    """It is sent as an order with the same id. `resumed` means that it began before a restart."""

    def __init__(self, status: TaskStatus, options: AgvOptions, resumed: bool) -> None:
        self.task, self.index = status.task.id, status.stops_done
        self.stop = stop = status.task.stops[self.index]
        digest = hashlib.sha256(f"{self.index}:{self.task}".encode()).hexdigest()
        self._id_prefix = OUR_PREFIX + digest[:12]
        usual = {"stationType": options.station_type, "loadType": options.load_type}
        parameters = {key: text for key, text in usual.items() if text} | dict(stop.parameters)
        self.action = Action(new_id(self._id_prefix), str(stop.action), tuple(parameters.items()))
        self.done = False
        self.is_due = False  # True if the AGV has certainly not begun it
        self._failure = ""
        self._resumed, self._taken = resumed, False
        self._loads: int | None = None  # before the action

    @property
    def fault(self) -> str:
        return self._failure and f"{self._failure}; confirm the task to go on, or cancel it"

    def follow(self, state: AgvState) -> None:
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

    def _resume(self, state: AgvState) -> None:
        """If the AGV's last order is a different one of ours, it never got this action."""
        self._resumed = False
        has_it = state.order_id.startswith(self._id_prefix)
        if has_it:
            self.action = replace(self.action, id=state.order_id)
        self._taken = has_it or not state.order_id.startswith(OUR_PREFIX)

    def _judge_by_loads(self, state: AgvState) -> None:
        """The AGV no longer lists the action, for example after a reboot."""
        change = None if state.loads is None or self._loads is None else state.loads - self._loads
        if change == (1 if self.action.type == "pick" else -1):
            self.done = True
        elif change == 0:
            self.action = replace(self.action, id=new_id(self._id_prefix))
            self._taken = False
        else:
            self._failure = f'may or may not have done its {self.action.type} at "{self.stop.node}"'
