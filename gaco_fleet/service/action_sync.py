"""Asks for each action that has begun, again and again, until the AGV says how it ended."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.actions import ActionAnswer, ActionRequest
from gaco_fleet.model.task import TaskStatus

REPEAT = 1.0  # seconds
PATIENCE = 10.0  # seconds without an answer until that is a fault; a cancel is given up then


@dataclass
class _Asked:
    request: ActionRequest
    status: TaskStatus
    heard_at: float
    sent_at: float = -math.inf
    has_ended: bool = False  # by the AGV's own word


class ActionSync:
    """It has no I/O or clock. `is_ours` says whether an AGV gets its actions from here."""

    def __init__(self, is_ours: Callable[[str], bool] = lambda _: True) -> None:
        self._is_ours = is_ours
        self._open: dict[str, _Asked] = {}  # by task
        self._cancelled: list[_Asked] = []
        self._by_id: dict[str, _Asked] = {}  # both of those
        self._unanswering: set[str] = set()  # AGVs
        self.is_awaited = False  # whether an AGV is at its stop, and yet to end its action

    def requests(
        self, manager: FleetManager, statuses: Iterable[TaskStatus], now: float
    ) -> list[ActionRequest]:
        """What to send now. Call it at every turn, with the statuses that were just stored."""
        for status in statuses:
            self._take(status, now)
        wanted = []
        for asked in self._open.values():
            # An AGV that was moved away must not act where it is now.
            if not asked.status.failure and manager.is_at_stop(asked.request.agv):
                wanted.append(asked)
            else:
                asked.heard_at = now
        self.is_awaited = bool(wanted)
        self._report_silences(manager, wanted, now)
        self._forget_cancels(now)
        due = [asked for asked in (*self._cancelled, *wanted) if now >= asked.sent_at + REPEAT]
        for asked in due:
            asked.sent_at = now
        return [asked.request for asked in due]

    def take_answer(self, manager: FleetManager, answer: ActionAnswer, now: float) -> None:
        """An answer to a request that is no longer open is late, and is ignored."""
        if (asked := self._by_id.get(answer.id)) is None:
            return
        request, status = asked.request, asked.status
        asked.has_ended = answer.state != "running"
        if request.cancel:
            return
        asked.heard_at = now
        if answer.state == "done":
            manager.report_action_done(request.task, status.stops_done)
        elif answer.state == "failed":
            cause = f'failed to {request.action} at "{request.node}"'
            cause += f" ({answer.reason})" * bool(answer.reason)
            manager.report_action_failed(request.task, status.stops_done, status.retries, cause)

    def _take(self, status: TaskStatus, now: float) -> None:
        task, known = status.task.id, self._open.get(status.task.id)
        acts = status.action == "begun" and self._is_ours(str(status.agv))
        request = _request(status) if acts else None
        if known and known.request == request:
            known.status = status
            return
        if known:
            del self._open[task]
            known.request = replace(known.request, cancel=True)
            known.heard_at, known.sent_at = now, -math.inf
            self._cancelled.append(known)
        if request:
            self._open[task] = self._by_id[request.id] = _Asked(request, status, now)

    def _report_silences(self, manager: FleetManager, wanted: list[_Asked], now: float) -> None:
        """This is no failure, since the action may be done already. So it cannot be retried."""
        silent = {each.request.agv: each.request for each in wanted if _is_overdue(each, now)}
        for agv in self._unanswering - silent.keys():
            manager.report_condition(agv, False, "")
        for agv, request in silent.items():
            fault = f'does not answer the request to {request.action} at "{request.node}"'
            manager.report_condition(agv, False, fault)
        self._unanswering = set(silent)

    def _forget_cancels(self, now: float) -> None:
        for asked in [each for each in self._cancelled if each.has_ended or _is_overdue(each, now)]:
            self._cancelled.remove(asked)
            self._by_id.pop(asked.request.id, None)


def _is_overdue(asked: _Asked, now: float) -> bool:
    return now - asked.heard_at > PATIENCE


def _request(status: TaskStatus) -> ActionRequest:
    """Its id comes only from what the journal stores, so it is the same after a restart.

    The time of the task's arrival tells it from a task with the same id in an earlier journal.
    """
    task, stop, agv = status.task, status.task.stops[status.stops_done], str(status.agv)
    key = json.dumps([task.id, status.history.created, status.stops_done, status.retries, agv])
    action_id = f"action-{hashlib.sha256(key.encode()).hexdigest()[:20]}"
    return ActionRequest(action_id, agv, str(stop.action), stop.parameters, task.id, stop.node)
