"""A stop's pick or drop. It must not be done twice, so a person decides if it is in doubt."""

import hashlib
import math
from dataclasses import replace

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Action, new_id
from gaco_fleet.adapters.vda5050.resend import PATIENCE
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
        self._what = f'{stop.action} at "{stop.node}"'
        self._expected_change = 1 if stop.action == "pick" else -1  # in the number of loads
        self._echoed_at = math.inf
        self.done = False
        self.is_due = False  # True if the AGV has certainly not begun it
        self._failure = ""
        self._resumed, self._taken = resumed, False
        self._loads: int | None = None  # before the action

    @property
    def fault(self) -> str:
        if self.done or not self._failure:
            return ""
        return f"{self._failure}; confirm the task to go on, or cancel it"

    def follow(self, state: AgvState, now: float) -> None:
        if self._resumed:
            self._resume(state)
        status = state.status(self.action.id)
        if status == "FINISHED":
            self.done = True
        elif status in ("FAILED", "RETRIABLE"):
            errors = (
                error.description for error in state.errors if self.action.id in error.references
            )
            cause = next(errors, "") or state.actions[self.action.id].result
            self._failure = f"failed to {self._what}{cause and f' ({cause})'}"
        elif status:
            self._failure = ""
        elif state.order_id == self.action.id and not self._taken:
            self._wait_for_status(state, now)
        elif (self._taken or self._echoed_at < math.inf) and not (self.done or self._failure):
            self._judge_by_loads(state)
        self._taken |= bool(status)
        self.is_due = not (self._taken or self._failure or state.order_id == self.action.id)
        if self.is_due and self._loads is None:
            self._loads = state.loads

    def _resume(self, state: AgvState) -> None:
        """If the AGV's last order is a different one of ours, it never got this action."""
        self._resumed = False
        has_it = state.order_id.startswith(self._id_prefix)
        if has_it:
            self.action = replace(self.action, id=state.order_id)
        self._taken = has_it or not state.order_id.startswith(OUR_PREFIX)

    def _wait_for_status(self, state: AgvState, now: float) -> None:
        """The AGV has the order, but has never listed its action. It would ignore a copy."""
        self._echoed_at = min(self._echoed_at, now)
        if now - self._echoed_at > PATIENCE:
            self.done = self._load_change(state) == self._expected_change
            self._failure = f"takes its order, but reports no state for its {self._what}"

    def _load_change(self, state: AgvState) -> int | None:
        return None if state.loads is None or self._loads is None else state.loads - self._loads

    def _judge_by_loads(self, state: AgvState) -> None:
        """The AGV no longer lists the action, for example after a reboot."""
        change = self._load_change(state)
        if change == self._expected_change:
            self.done = True
        elif change == 0:
            self.action = replace(self.action, id=new_id(self._id_prefix))
            self._taken, self._echoed_at = False, math.inf
        else:
            self._failure = f"may or may not have done its {self._what}"
