"""A stop's action. It must not be done twice, so a person decides if it is in doubt."""

import hashlib
import math
from dataclasses import replace

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Action, Parameters, new_id
from gaco_fleet.adapters.vda5050.resend import PATIENCE
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.model.task import LOAD_ACTIONS, TaskStatus


class StopAction:
    """It is sent as an order with the same id. `resumed` means that it began before a restart."""

    def __init__(
        self, status: TaskStatus, options: AgvOptions, of_map: Parameters, resumed: bool
    ) -> None:
        """`of_map` are the parameters that the map gives this action at this node."""
        self.task, self.index, self.retries = status.task.id, status.stops_done, status.retries
        self.stop = stop = status.task.stops[self.index]
        key = f"{self.index}{f'.{self.retries}' * bool(self.retries)}:{self.task}"
        self._id_prefix = OUR_PREFIX + hashlib.sha256(key.encode()).hexdigest()[:12]
        usual = {"stationType": options.station_type, "loadType": options.load_type}
        moves_load = stop.action in LOAD_ACTIONS
        defaults = {key: text for key, text in usual.items() if text and moves_load}
        parameters = tuple((defaults | dict(of_map) | dict(stop.parameters)).items())
        self.action = Action(new_id(self._id_prefix), str(stop.action), parameters, "HARD")
        self._what = f'{stop.action} at "{stop.node}"'
        # In the number of loads. Only that tells of an action that the AGV no longer lists.
        self._expected_change = {"pick": 1, "drop": -1}.get(str(stop.action), 0)
        self._echoed_at = math.inf
        self.done = False
        self.is_due = False  # True if the AGV has certainly not begun it
        self._has_failed = bool(status.failure)  # then it is never sent again
        self.news: str | None = None  # why it failed, or "" if it runs again; None with no news
        self._resumed, self._taken = resumed, False
        self._loads: int | None = None  # before the action

    def is_for(self, status: TaskStatus) -> bool:
        known = self.task, self.index, self.retries
        return known == (status.task.id, status.stops_done, status.retries)

    def follow(self, state: AgvState, now: float) -> None:
        if self._resumed:
            self._resume(state)
        status = state.status(self.action.id)
        if status == "FINISHED":
            self.done = True
        elif status in ("FAILED", "RETRIABLE"):
            cause = state.cause_of(self.action.id)
            if cause or not self._has_failed:  # the AGV may clear the error that gave the cause
                self._fail(f"failed to {self._what}{cause and f' ({cause})'}")
        elif status:
            self._has_failed, self.news = False, ""
        elif state.order_id == self.action.id and not self._taken:
            self._wait_for_status(state, now)
        elif (self._taken or self._echoed_at < math.inf) and not (self.done or self._has_failed):
            self._judge_by_loads(state)
        self._taken |= bool(status)
        self.is_due = not (self._taken or self._has_failed or state.order_id == self.action.id)
        if self.is_due and self._loads is None:
            self._loads = state.loads

    def _fail(self, cause: str) -> None:
        self._has_failed, self.news = True, cause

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
            self._fail(f"takes its order, but reports no state for its {self._what}")

    def _load_change(self, state: AgvState) -> int | None:
        if state.loads is None or self._loads is None or not self._expected_change:
            return None
        return state.loads - self._loads

    def _judge_by_loads(self, state: AgvState) -> None:
        """The AGV no longer lists the action, for example after a reboot."""
        change = self._load_change(state)
        if change == self._expected_change:
            self.done = True
        elif change == 0:
            self.action = replace(self.action, id=new_id(self._id_prefix))
            self._taken, self._echoed_at = False, math.inf
        else:
            self._fail(f"may or may not have done its {self._what}")
