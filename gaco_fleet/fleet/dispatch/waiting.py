"""Which tasks wait for an AGV, and in which order."""

import math
import sys
from collections.abc import Iterable
from itertools import groupby, islice
from operator import attrgetter

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.deadlines import can_be_on_time, mark_pressing
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.model.task import ENDED

LATE = sys.float_info.max  # in a rank: after each deadline that can be met, and before no deadline
HEAD = 200  # tasks that a quick round looks at
MOST_GAINED = 3  # steps of aging that a task with a pressing deadline may pass
# Seconds for which an AGV keeps its task in these troubles. Each has them at every restart.
PATIENCE = {"unseen": 5.0, "astray": 5.0, "rejoining": 20.0}


class WaitingTasks:
    def __init__(self, queue: TaskQueue, aging: float) -> None:
        self._queue, self._aging = queue, aging or math.inf
        self._reasons: dict[str, str] = {}  # by AGV: what all tasks that wait for it already say
        self._head: list[OpenTask] = []
        self._most_urgent: dict[str, float] = {}  # by AGV: of their priorities; a deadline tops all

    def in_order(self, turn: Round) -> list[OpenTask]:
        """Those that could start now, most urgent first. Each other task is told why it cannot."""
        ready: list[OpenTask] = []
        for name in self._worth_a_look(turn):
            tasks = self._queue.by_agv[name].values() if name else self._open_to_all(turn)
            line = [task for task in tasks if self._is_ready(turn, task)]
            has_deadline = self._rank(turn, name, line)
            if name is not None:
                highest = max((task.task.priority for task in line), default=-math.inf)
                self._most_urgent[name] = math.inf if has_deadline else highest
            ready += line
        _lift_pressing(ready)
        ready.sort(key=attrgetter("rank", "order"))
        self._head = list(islice((task for task in ready if task.task.agv is None), HEAD))
        self._queue.touched.clear()
        return ready

    def _open_to_all(self, turn: Round) -> Iterable[OpenTask]:
        """A quick round sees only the head of the queue, and what has changed."""
        if not turn.is_quick:
            return self._queue.by_agv[None].values()
        tasks = dict.fromkeys(self._head) | self._queue.touched
        return (task for task in tasks if task.status.state not in ENDED)

    def aged_priority(self, task: OpenTask, now: float) -> float:
        return task.task.priority + max(now - task.released, 0.0) // self._aging

    def _worth_a_look(self, turn: Round) -> list[str | None]:
        """Leave out the tasks that wait for one AGV, if it is still busy for the same reason."""
        queue, before, self._reasons = self._queue, self._reasons, {}
        names = []
        for name, line in queue.by_agv.items():
            if name and len(line) == 1 and next(iter(line.values())).assignee:
                continue  # its only task is under way, as for most AGVs of a large fleet
            worker = turn.assignments.workers.get(name or "")
            if worker and not worker.is_free and not turn.traffic.paused:
                reason = self._reasons[worker.name] = why_not_free(worker)
                same = name not in queue.changed_agvs and before.get(worker.name) == reason
                if same and not self._may_be_displaced(worker):
                    continue
            names.append(name)
        queue.changed_agvs.clear()
        return names

    def _may_be_displaced(self, worker: Worker) -> bool:
        task, most = worker.task, self._most_urgent.get(worker.name, math.inf)
        return task is not None and most > task.task.priority and worker.is_unloaded

    def _is_ready(self, turn: Round, task: OpenTask) -> bool:
        """A task that has an AGV is ready for another, if its own is in trouble and unloaded."""
        if task.assignee is not None:
            worker = turn.assignments.workers[task.assignee]
            if not worker.view.trouble or task.task.agv or worker.may_be_loaded:
                return False
            return turn.has_come(worker.troubled_since + PATIENCE.get(worker.view.trouble, 0.0))
        if task.released > turn.now:
            turn.wake_at(task.released)
            self._queue.changed_agvs.add(task.task.agv)
            self._queue.explain(task, f"its release is {task.task.release:g} s after it came")
        elif task.awaited:
            more = f" and {len(task.awaited) - 1} more" * (len(task.awaited) > 1)
            self._queue.explain(task, f"it waits for task {quoted(task.awaited[0])}{more}")
        return task.released <= turn.now and not task.awaited

    def _rank(self, turn: Round, name: str | None, line: list[OpenTask]) -> bool:
        """Rank the tasks that name this AGV, or none. Returns whether any has a deadline."""
        for task in line:
            task.rank = -self.aged_priority(task, turn.now), math.inf
        if not (timed := [task for task in line if task.due < math.inf]):
            return False
        everyone = turn.assignments.workers
        workers = [everyone[name]] if name else [w for w in everyone.values() if not w.view.trouble]
        if name or not turn.is_quick:
            mark_pressing(turn, line, workers)
        for task in timed:
            if task.is_pressing or task.due <= turn.now:
                task.rank = task.rank[0], task.due if can_be_on_time(turn, task, workers) else LATE
        return True


def _lift_pressing(tasks: list[OpenTask]) -> None:
    """A pressing task also goes before those that are ahead of it only because they have aged."""
    if not any(task.rank[1] < LATE for task in tasks):
        return
    first = math.inf
    priority = attrgetter("status.task.priority")
    for _, group in groupby(sorted(tasks, key=priority), key=priority):
        equals = list(group)
        first = min(first, *(task.rank[0] for task in equals))
        for task in equals:
            if task.rank[1] < LATE:
                task.rank = max(first, task.rank[0] - MOST_GAINED), task.rank[1]


def why_not_free(worker: Worker) -> str:
    if worker.view.trouble not in (None, "confirming"):
        return worker.view.problem
    return f"{worker.name} {'is busy' if worker.task else 'must charge first'}"
