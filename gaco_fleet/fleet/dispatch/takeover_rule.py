"""The dispatch rule that takes an unloaded AGV from its task, for one that waits."""

import math
from itertools import islice

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.estimates import Estimates
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.task_rule import REVIEW
from gaco_fleet.fleet.dispatch.waiting import WaitingTasks

MOST_TASKS = 16  # of those that wait, in one round
LEAST_GAIN = 10.0  # seconds by which a task of higher priority must be done sooner
LEAST_GAP = 30.0  # seconds of waiting, in which an AGV may do another task


class TakeOverAgvs:
    """The task that loses its AGV goes back in the queue, in its old place."""

    def __init__(self, waiting: WaitingTasks) -> None:
        self._waiting = waiting

    def __call__(self, turn: Round) -> None:
        if turn.traffic.paused or not turn.waiting:
            return
        workers = turn.assignments.workers.values()
        if unloaded := [w for w in workers if w.is_unloaded and not w.needs_charge]:
            self._serve_urgent(turn, unloaded)
            _fill_gaps(turn, unloaded)
            if any(turn.now < task.due < math.inf for task in turn.waiting):
                turn.wake_at(turn.now + REVIEW)

    def _serve_urgent(self, turn: Round, unloaded: list[Worker]) -> None:
        lowest = min(_task(worker).task.priority for worker in unloaded)
        above = (task for task in turn.waiting if task.task.priority > lowest or task.is_pressing)
        urgent = list(islice((t for t in above if turn.crews.of(t).can_come), MOST_TASKS))
        if not urgent:
            return
        forecast, workers = turn.forecast, turn.assignments.workers.values()
        later = (forecast.start_after_task(w) for w in workers if not w.needs_charge)
        starts = [*map(forecast.start, unloaded), *filter(None, later)]
        estimates, taken = Estimates(turn, urgent, starts), set[Worker]()

        def soonest(row: int, after_task: bool) -> int | None:
            task, crew = urgent[row], turn.crews.of(urgent[row])

            def is_able(column: int) -> bool:
                worker = starts[column].worker
                if worker in taken or worker not in crew or not turn.may_try(task, worker):
                    return False
                return after_task or self._yields(_task(worker), task, turn.now)

            first, end = (len(unloaded), len(starts)) if after_task else (0, len(unloaded))
            return estimates.soonest(row, range(first, end), is_able)

        for row, task in enumerate(urgent):
            if (at_once := soonest(row, after_task=False)) is None:
                continue
            chosen = soonest(row, after_task=True)
            if chosen is None or _is_worth_it(turn, estimates, row, at_once, chosen):
                _take(turn, unloaded[chosen := at_once], task, "the more urgent task")
            taken.add(starts[chosen].worker)

    def _yields(self, own: OpenTask, urgent: OpenTask, now: float) -> bool:
        """A task that has aged to the priority of another no longer gives way to it."""
        if urgent.task.priority > self._waiting.aged_priority(own, now):
            return True
        saves_deadline = urgent.is_pressing and now < urgent.due < own.due
        return saves_deadline and not own.is_pressing and urgent.task.priority >= own.task.priority


def _is_worth_it(turn: Round, estimates: Estimates, row: int, at_once: int, anyway: int) -> bool:
    task, own = estimates.tasks[row], _task(estimates.starts[at_once].worker)
    sooner, later = estimates.finish(row, at_once), estimates.finish(row, anyway)
    if sooner <= task.due - turn.now < later + LEAST_GAIN and sooner < later:
        return True
    return task.task.priority > own.task.priority and sooner + LEAST_GAIN <= later


def _fill_gaps(turn: Round, unloaded: list[Worker]) -> None:
    """An AGV that would only wait for its first stop does another task meanwhile."""
    tasks = [task for task in turn.waiting[: 4 * MOST_TASKS] if task.task.agv is None]
    for worker in unloaded if tasks else ():
        if (arrival := _late_arrival(turn, worker)) is None:
            continue
        waiting = (task for task in tasks if task.assignee is None)
        able = [t for t in waiting if worker in turn.crews.of(t) and turn.may_try(t, worker)]
        estimates = Estimates(turn, able, [turn.forecast.start(worker)])
        for row, lost in enumerate(estimates.lost_later()[:, 0].tolist()):
            if (
                estimates.finish(row, 0) + lost > arrival
                or estimates.soonest(row, range(1)) is None
            ):
                continue
            if estimates.finish(row, 0) + lost <= arrival:  # also with the waits on the way
                _take(turn, worker, able[row], "task")
                break


def _late_arrival(turn: Round, worker: Worker) -> float | None:
    """When an AGV gets to its first stop, if it must wait long for other AGVs to leave it."""
    forecast, first = turn.forecast, _task(worker).tour(turn.site.travel).first
    others = (visit.ends for visit in forecast.visits(first) if visit.worker is not worker)
    if (free_from := max(others, default=0.0)) < LEAST_GAP:
        return None
    arrival = min(free_from, forecast.planned_arrival(worker))
    unhindered = forecast.seconds_to(forecast.start(worker), [first])[0]
    return arrival if arrival >= unhindered + LEAST_GAP else None


def _task(worker: Worker) -> OpenTask:
    assert worker.task is not None
    return worker.task


def _take(turn: Round, worker: Worker, task: OpenTask, what: str) -> None:
    reason = f"{worker.name} does {what} {quoted(task.task.id)} first"
    turn.assignments.take_back(worker, reason, turn.now)
    turn.assignments.give_task(worker, task, turn.now)
