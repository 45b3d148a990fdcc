"""The tasks that the fleet has accepted, and the news of them since the last step."""

import math
from collections import OrderedDict, deque
from dataclasses import dataclass, field, replace
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.dispatch import phases
from gaco_fleet.fleet.dispatch.gone_stops import stops_on_map
from gaco_fleet.fleet.dispatch.phases import TaskEvent
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.dispatch.tour import Tour
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, Task, TaskState, TaskStatus
from gaco_fleet.planning.live.travel import Travel

RECENT = 200  # tasks, from which the fleet learns where work appears


@dataclass(eq=False)
class OpenTask:
    status: TaskStatus
    order: int  # of arrival
    released: float  # when it may start
    due: float  # when it should be done, for its own deadline or for a task that comes after it
    awaited: list[str]  # the tasks in its `after` that are not yet done
    late_from: float = math.inf  # its own deadline
    assignee: str | None = None  # the task becomes active once this AGV has a route for it
    retries: dict[str, Retry] = field(default_factory=dict)  # by AGV
    rank: tuple[float, float] = (0.0, math.inf)  # while it waits; the lower goes first
    is_pressing: bool = False  # it must go ahead of others to meet its deadline
    is_out_of_range: bool = False  # no AGV that was last offered it could charge enough for it
    passed_over_since: float = math.inf  # when a free AGV first left it to a busy one
    passes: int = 0  # how many later tasks have passed it
    moves: int = 0  # how often it went to a better AGV
    _tour: Tour | None = None

    @property
    def task(self) -> Task:
        return self.status.task

    def tour(self, travel: Travel) -> Tour:
        if self._tour is None or self._tour.travel is not travel:
            self._tour = Tour(stops_on_map(self.status, travel.vertex_of), travel)
        return self._tour


class TaskQueue:
    def __init__(self) -> None:
        self.open: dict[str, OpenTask] = {}
        self.by_agv: dict[str | None, dict[str, OpenTask]] = {}  # by the AGV that they name
        self.changed_agvs: set[str | None] = set()  # keys of `by_agv`; whoever reads it clears it
        self.touched: dict[OpenTask, None] = {}  # the changed tasks that name no AGV; the same
        self.recent: deque[Task] = deque(maxlen=RECENT)  # the latest that were given an AGV
        self._followers: dict[str, list[OpenTask]] = {}  # by a task in their `after`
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

    def add(self, status: TaskStatus, now: float) -> None:
        """A task in its `after` that is not open counts as done."""
        if status.state in ENDED:
            self._remember(status)
            return
        self._count += 1
        given = status.task
        due = math.inf if given.deadline is None else now + given.deadline
        awaited = [other for other in dict.fromkeys(given.after) if other in self.open]
        task = self.open[given.id] = OpenTask(
            status, self._count, now + given.release, due, awaited
        )
        task.late_from = due
        self.by_agv.setdefault(given.agv, {})[given.id] = task
        self.touch(task)
        for other in awaited:
            self._followers.setdefault(other, []).append(task)

    def touch(self, task: OpenTask) -> None:
        """Have the next round look at a task, however quick that round is."""
        self.changed_agvs.add(task.task.agv)
        if task.task.agv is None:
            self.touched[task] = None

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

    def explain(self, task: OpenTask, reason: str) -> None:
        """A quick `update` of the reason alone, which mostly stays the same."""
        if reason != task.status.reason:
            self.update(task, reason=reason)

    def requeue(self, task: OpenTask, reason: str) -> None:
        task.assignee = None
        self.touch(task)
        self.update(task, TaskEvent.GIVEN_UP, state="queued", agv=task.task.agv, reason=reason)

    def end(self, task: OpenTask, state: TaskState, now: float, reason: str = "") -> None:
        """Unless it is done, every task that comes after it fails."""
        if state == "done" and now > task.late_from:
            reason = f"it was done {now - task.late_from:.1f} s after its deadline"
        self._end(task, state, now, reason)
        ended = [task]
        for first in ended:
            for follower in self._followers.pop(first.task.id, ()):
                follower.awaited.remove(first.task.id)
                self.touch(follower)
                if state != "done" and follower.status.state not in ENDED:
                    self._end(follower, "failed", now, why_not_after(first.status))
                    ended.append(follower)

    def _end(self, task: OpenTask, state: TaskState, now: float, reason: str) -> None:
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


def why_not_after(first: TaskStatus) -> str:
    """The reason of a task that comes after one that has ended without being done."""
    how = "was cancelled" if first.state == "cancelled" else "has failed"
    return f"it comes after task {quoted(first.task.id)}, which {how}"
