"""The tasks that the fleet has accepted, and the news of them since the last step."""

from collections import OrderedDict
from dataclasses import dataclass, field, replace
from typing import Any

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.dispatch import phases
from gaco_fleet.fleet.dispatch.phases import TaskEvent
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, Task, TaskState, TaskStatus


@dataclass(eq=False)
class OpenTask:
    status: TaskStatus
    order: int  # of arrival
    released: float  # when it may start
    assignee: str | None = None  # the task becomes active once this AGV has a route for it
    retries: dict[str, Retry] = field(default_factory=dict)  # by AGV

    @property
    def task(self) -> Task:
        return self.status.task


class TaskQueue:
    def __init__(self) -> None:
        self.open: dict[str, OpenTask] = {}
        self.by_agv: dict[str | None, dict[str, OpenTask]] = {}  # by the AGV that they name
        self.changed_agvs: set[str | None] = set()  # keys of `by_agv`; whoever reads it clears it
        self._ended: OrderedDict[str, TaskStatus] = OrderedDict()
        self._count = 0
        self._news: list[TaskStatus] = []
        self._phases: dict[str, TaskStatus] = {}

    def status(self, task: str) -> TaskStatus | None:
        return self.open[task].status if task in self.open else self._ended.get(task)

    def statuses(self) -> list[TaskStatus]:
        return [*self._ended.values(), *(each.status for each in self.open.values())]

    def find(self, task: str) -> OpenTask:
        if task in self._ended:
            raise InputError(f'task "{task}" is already {self._ended[task].state}')
        if task not in self.open:
            raise InputError(f'no task "{task}"')
        return self.open[task]

    def add(self, status: TaskStatus, released: float) -> None:
        if status.state in ENDED:
            self._remember(status)
        else:
            self._count += 1
            task = self.open[status.task.id] = OpenTask(status, self._count, released)
            self.by_agv.setdefault(status.task.agv, {})[status.task.id] = task
            self.changed_agvs.add(status.task.agv)

    def update(self, task: OpenTask, event: TaskEvent | None = None, /, **fields: Any) -> None:
        """Users hear of every change, except one that concerns only the journal."""
        old = task.status
        new = phases.after(old, event) if event else old
        if any(getattr(new, name) != value for name, value in fields.items()):
            new = replace(new, **fields)
        if new is old:
            return
        task.status = new
        began_or_did_action = new.action != old.action
        if began_or_did_action or replace(new, phase=old.phase, confirmed=old.confirmed) != old:
            self.announce(new)
        else:
            self._phases[new.task.id] = new

    def requeue(self, task: OpenTask, reason: str) -> None:
        task.assignee = None
        self.changed_agvs.add(task.task.agv)
        self.update(task, TaskEvent.GIVEN_UP, state="queued", agv=task.task.agv, reason=reason)

    def end(self, task: OpenTask, state: TaskState, now: float, reason: str = "") -> None:
        done = len(task.task.stops) if state == "done" else task.status.stops_done
        self.update(task, TaskEvent.ENDED, state=state, reason=reason, finish=now, stops_done=done)
        del self.open[task.task.id], self.by_agv[task.task.agv][task.task.id]
        if not self.by_agv[task.task.agv]:
            del self.by_agv[task.task.agv]
        self._remember(task.status)

    def announce(self, status: TaskStatus) -> None:
        self._news.append(status)
        self._phases.pop(status.task.id, None)

    def empty_into(self, changes: Changes) -> None:
        changes.statuses, changes.phases = self._news, self._phases
        self._news, self._phases = [], {}

    def _remember(self, status: TaskStatus) -> None:
        self._ended[status.task.id] = status
        if len(self._ended) > REMEMBERED_TASKS:
            self._ended.popitem(last=False)
