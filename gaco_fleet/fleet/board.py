"""The tasks that the fleet has accepted, and where each stands."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.retry import Retry
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, Phase, Task, TaskState, TaskStatus


@dataclass(eq=False)
class Entry:
    """An open task."""

    status: TaskStatus
    order: int
    released: float  # when it may start
    holder: str | None = None  # the AGV that has it; it is active once that has a route for it
    retries: dict[str, Retry] = field(default_factory=dict)  # by AGV

    @property
    def task(self) -> Task:
        return self.status.task


class Board:
    def __init__(self, announce: Callable[[TaskStatus], None]) -> None:
        self.open: dict[str, Entry] = {}
        self._ended: OrderedDict[str, TaskStatus] = OrderedDict()
        self._announce = announce
        self._count = 0

    def status(self, task: str) -> TaskStatus | None:
        return self.open[task].status if task in self.open else self._ended.get(task)

    def statuses(self) -> list[TaskStatus]:
        return [*self._ended.values(), *(entry.status for entry in self.open.values())]

    def entry(self, task: str) -> Entry:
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
            self.open[status.task.id] = Entry(status, self._count, released)

    def update(self, entry: Entry, **changes: Any) -> None:
        if any(getattr(entry.status, name) != value for name, value in changes.items()):
            entry.status = replace(entry.status, **changes)
            self._announce(entry.status)

    def requeue(self, entry: Entry, reason: str) -> None:
        entry.holder = None
        self.update(entry, state="queued", agv=entry.task.agv, reason=reason)

    def end(self, entry: Entry, state: TaskState, now: float, reason: str = "") -> None:
        done = len(entry.task.stops) if state == "done" else entry.status.stops_done
        self.update(
            entry, state=state, reason=reason, finish=now, stops_done=done, phase=Phase.ENDED
        )
        del self.open[entry.task.id]
        self._remember(entry.status)

    def _remember(self, status: TaskStatus) -> None:
        self._ended[status.task.id] = status
        if len(self._ended) > REMEMBERED_TASKS:
            self._ended.popitem(last=False)
