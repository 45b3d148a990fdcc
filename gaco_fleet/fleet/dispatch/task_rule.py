"""The dispatch rule that gives waiting tasks to AGVs, and says why the rest still wait."""

import math
from collections import Counter
from functools import cached_property

import numpy as np

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.crews import Crew, Crews
from gaco_fleet.fleet.dispatch.energy import is_limited
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.sharing import Sharing, coming_free, movable_tasks
from gaco_fleet.fleet.dispatch.waiting import WaitingTasks, why_not_free
from gaco_fleet.model.traits import FleetTraits

REVIEW = 4.0  # seconds between rounds while a choice may still change


class AssignTasks:
    def __init__(
        self, queue: TaskQueue, waiting: WaitingTasks, traits: FleetTraits, window: int
    ) -> None:
        self._queue, self._waiting, self._traits, self._window = queue, waiting, traits, window
        self._reviewed_at = -math.inf

    def __call__(self, turn: Round) -> None:
        tasks = self._waiting.in_order(turn)
        batch = _Batch(turn, self._queue, self._traits, self._window)
        reasons = {task: batch.offer(task) for task in tasks}
        if not turn.traffic.paused:
            is_review = turn.now >= self._reviewed_at + REVIEW
            if batch.share_out(is_review):
                self._reviewed_at = turn.now
            if batch.may_change():
                turn.wake_at(max(self._reviewed_at + REVIEW, turn.now + 1))
        turn.waiting = [task for task in tasks if task.assignee is None]
        for task in turn.waiting:
            self._queue.explain(task, batch.reasons.get(task) or reasons[task])


class _Batch:
    """The tasks that could be assigned now."""

    def __init__(self, turn: Round, queue: TaskQueue, traits: FleetTraits, window: int) -> None:
        self._turn, self._queue, self._crews = turn, queue, Crews(turn, traits)
        self._workers, self._window = turn.assignments.workers, window
        self._free = {name: worker for name, worker in self._workers.items() if worker.is_free}
        self._tasks: list[OpenTask] = []
        self._rivals: Counter[object] = Counter()  # tasks in the batch that the same AGVs can take
        self._wanted: set[str] = set()  # AGVs that could take a task in the batch
        self._last_row: dict[Worker, int] = {}  # of the task that names this AGV
        self._stands_by = False  # a free AGV has left a task to another
        self.reasons: dict[OpenTask, str] = {}  # better ones than `offer` gave

    def offer(self, waiting: OpenTask) -> str:
        """Take a task into the batch if it has a chance. Returns its reason in case it waits on."""
        task = waiting.task
        if self._turn.traffic.paused:
            return "the fleet is paused"
        if task.agv is not None and task.agv not in self._free:
            return why_not_free(self._workers[task.agv])
        crew = self._crews.of(waiting)
        if crew.reason:
            return crew.reason
        has_failed = bool(waiting.retries) and any(r.failures for r in waiting.retries.values())
        if task.agv is not None:
            self._offer_named(waiting, self._free[task.agv])
        elif self._free:
            self._offer_open(waiting, crew, has_failed)
        if has_failed or waiting.is_out_of_range:
            return waiting.status.reason
        return f"{task.agv} is busy" if task.agv else "no AGV that can reach it is free"

    def _offer_named(self, task: OpenTask, worker: Worker) -> None:
        """Tasks that name the same AGV keep their order."""
        if worker in self._last_row or not self._turn.may_try(task, worker):
            return
        if worker.name not in self._wanted and not is_limited(worker):
            self._turn.assignments.give_task(self._free.pop(worker.name), task, self._turn.now)
            return
        if not task.is_out_of_range:
            self._last_row[worker] = len(self._tasks)
        self._tasks.append(task)

    def _offer_open(self, task: OpenTask, crew: Crew, has_failed: bool) -> None:
        """A task with one stop has no empty travel to save, so such tasks keep their order."""
        carries = len(task.task.stops) > 1 and self._window > 0
        rivals, agvs = self._rivals[crew.key, carries], len(self._free) + len(self._coming)
        if rivals >= (max(self._window, agvs) if carries else min(agvs, len(crew.names))):
            return
        if has_failed:
            free = (worker for name, worker in self._free.items() if name in crew.names)
            if not any(self._turn.may_try(task, worker) for worker in free):
                return
        if not rivals:
            self._wanted |= crew.names
        self._rivals[crew.key, carries] += not (has_failed or task.is_out_of_range)
        self._tasks.append(task)

    @cached_property
    def _coming(self) -> list[Start]:
        named = ((name, tasks.values()) for name, tasks in self._queue.by_agv.items() if name)
        with_own = [name for name, tasks in named if any(t.assignee is None for t in tasks)]
        return coming_free(self._turn, set(with_own))

    def share_out(self, is_review: bool) -> bool:
        """Returns whether the tasks that may still move were looked at."""
        turn = self._turn
        if not (self._free or is_review):
            return False
        movable = movable_tasks(turn) if None in self._queue.by_agv else []
        if not (self._tasks or (movable and self._free) or len(movable) > 1):
            return True
        starts = [turn.forecast.start(worker) for worker in self._free.values()]
        starts += self._coming if self._wanted else []
        sharing = Sharing(turn, self._crews, (self._tasks, movable), starts, self._last_row)
        short = self._short_of_charge(sharing)
        for row in short:
            if row == 0 or self._tasks[row].task.agv:
                self._charge_for(sharing, row)
        self._apply(sharing.best_pairs())
        for row in short:
            self._charge_for(sharing, row)
        return True

    def may_change(self) -> bool:
        if None not in self._queue.by_agv:
            return False
        tasks = (worker.task for worker in self._workers.values() if worker.is_unloaded)
        return self._stands_by or any(task and task.task.agv is None for task in tasks)

    def _apply(self, pairs: list[tuple[OpenTask, Start]]) -> None:
        assignments, now = self._turn.assignments, self._turn.now
        given = [(t, s.worker) for t, s in pairs if not s.after_task and s.worker.task is not t]
        for task, worker in given:
            holder = self._workers.get(task.assignee or "")
            if holder and holder.is_unloaded:
                task.moves += 1
                assignments.take_back(holder, f"it moves from {holder.name} to {worker.name}", now)
        for task, worker in given:
            assignments.give_task(worker, task, now)
            self._free.pop(worker.name, None)
        left_for = {task: start.worker for task, start in pairs if start.after_task}
        for task in self._tasks if self._free else ():
            if task.assignee is None and not self._crews.of(task).names.isdisjoint(self._free):
                self._stands_by |= any(worker.task for worker in self._workers.values())
                if task in left_for:
                    task.passed_over_since = min(task.passed_over_since, now)
                    self.reasons[task] = f"it waits for {left_for[task].name}, which is nearer"

    def _short_of_charge(self, sharing: Sharing) -> list[int]:
        """The rows of the tasks that an AGV could take, if only it had more charge."""
        able, affords = sharing.able[: len(self._tasks)], sharing.estimates.affords
        has_charge = (able & affords[: len(able)]).any(axis=1)
        for row in np.flatnonzero(has_charge).tolist():
            self._tasks[row].is_out_of_range = False
        short: list[int] = np.flatnonzero(able.any(axis=1) & ~has_charge).tolist()
        return short

    def _charge_for(self, sharing: Sharing, row: int) -> None:
        """Have the fullest free AGV charge for a task, unless another already does."""
        task, turn = self._tasks[row], self._turn
        if task in self.reasons:
            return
        for worker in self._workers.values():
            if worker.battery.need and worker.battery.need.task == task.task.id:
                self.reasons[task] = why_not_free(worker)
                return
        starts = enumerate(sharing.estimates.starts)
        free = [(c, s) for c, s in starts if sharing.able[row, c] and s.worker.name in self._free]
        for column, start in sorted(free, key=lambda each: -(each[1].worker.battery.level or 0)):
            if need := turn.energy.need_for(start, task):
                start.worker.battery.need, task.is_out_of_range = need, False
                sharing.leave_out(column)
                self.reasons[task] = why_not_free(self._free.pop(start.worker.name))
                return
        if free:
            turn.agenda.needs_dispatch |= not task.is_out_of_range  # for the tasks behind it
            task.is_out_of_range, who = True, task.task.agv or "every free AGV"
            self.reasons[task] = f"{who} lacks the range to finish it and reach a charger"
