"""The dispatch rule that gives waiting tasks to AGVs, and says why the rest still wait."""

import math

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.batch import Batch
from gaco_fleet.fleet.dispatch.passing import count_passes
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.sharing import Sharing, movable_tasks
from gaco_fleet.fleet.dispatch.shortage import Shortage
from gaco_fleet.fleet.dispatch.waiting import WaitingTasks

REVIEW = 4.0  # seconds between rounds while a choice may still change


class AssignTasks:
    def __init__(self, queue: TaskQueue, waiting: WaitingTasks, window: int) -> None:
        self._queue, self._waiting, self._window = queue, waiting, window
        self._reviewed_at = -math.inf

    def __call__(self, turn: Round) -> None:
        tasks = self._waiting.in_order(turn)
        if turn.traffic.paused:
            reasons = dict.fromkeys(tasks, "the fleet is paused")
        else:
            batch = Batch(turn, self._queue, self._window)
            reasons = {task: batch.offer(task) for task in tasks}
            reasons |= self._share_out(turn, batch)
            count_passes(turn, tasks)
            if None in self._queue.by_agv and not turn.is_quick and _may_change(turn, batch):
                turn.wake_at(max(self._reviewed_at + REVIEW, turn.now + 1))
        turn.waiting = [task for task in tasks if task.assignee is None]
        for task in turn.waiting:
            self._queue.explain(task, reasons[task])

    def _share_out(self, turn: Round, batch: Batch) -> dict[OpenTask, str]:
        """Returns better reasons for some of the tasks that are left."""
        movable, is_review = [], batch.free or turn.now >= self._reviewed_at + REVIEW
        if is_review and None in self._queue.by_agv and not turn.is_quick:
            movable, self._reviewed_at = movable_tasks(turn), turn.now
        if not (batch.tasks or (movable and batch.free) or len(movable) > 1):
            return {}
        sharing = Sharing(turn, batch, movable)
        shortage = Shortage(turn, batch, sharing)
        shortage.charge_for_first()
        pairs = sharing.best_pairs()
        _give(turn, batch, [(task, start.worker) for task, start in pairs if not start.after_task])
        shortage.charge_for_rest()
        reasons = sharing.reasons | shortage.reasons
        for task, start in pairs:
            if start.after_task and _has_free_agv(turn, batch, task):
                task.passed_over_since = min(task.passed_over_since, turn.now)
                reasons[task] = f"it waits for {start.worker.name}, which will be there first"
        return reasons


def _give(turn: Round, batch: Batch, pairs: list[tuple[OpenTask, Worker]]) -> None:
    """The tasks that move are all taken back first, because two AGVs may swap theirs."""
    assignments = turn.assignments
    pairs = [(task, worker) for task, worker in pairs if worker.task is not task]
    for task, worker in pairs:
        holder = assignments.workers.get(task.assignee or "")
        if holder and holder.is_unloaded:
            task.moves += 1
            assignments.take_back(holder, f"it moves from {holder.name} to {worker.name}", turn.now)
    for task, worker in pairs:
        assignments.give_task(worker, task, turn.now)
        batch.free.pop(worker.name, None)


def _has_free_agv(turn: Round, batch: Batch, task: OpenTask) -> bool:
    crew = turn.crews.of(task)
    return any(worker in crew for worker in batch.free.values())


def _may_change(turn: Round, batch: Batch) -> bool:
    """Whether a task could still move, or is left for a busy AGV that may be held up."""
    working = [w for w in turn.assignments.workers.values() if w.task and not w.view.trouble]
    if any(worker.is_unloaded for worker in working):
        return True
    goes_on = any(worker.assignment and not worker.assignment.blockage for worker in working)
    left = (task for task in batch.tasks if task.assignee is None)
    return goes_on and any(_has_free_agv(turn, batch, task) for task in left)
