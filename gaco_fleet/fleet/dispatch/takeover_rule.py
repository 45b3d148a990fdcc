"""The dispatch rule that takes an unloaded AGV from its task, for one that waits."""

import math

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.crews import Crews
from gaco_fleet.fleet.dispatch.estimates import Estimates
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.waiting import WaitingTasks
from gaco_fleet.model.traits import FleetTraits

MOST_TASKS = 16  # of those that wait, in one round
LEAST_GAIN = 10.0  # seconds by which a task of higher priority must start sooner
LEAST_GAP = 30.0  # seconds of waiting, in which an AGV may do another task


class TakeOverAgvs:
    """The task that loses its AGV goes back in the queue, in its old place."""

    def __init__(self, waiting: WaitingTasks, traits: FleetTraits) -> None:
        self._waiting, self._traits = waiting, traits

    def __call__(self, turn: Round) -> None:
        if turn.traffic.paused or not turn.waiting:
            return
        workers, crews = turn.assignments.workers, Crews(turn, self._traits)
        unloaded = [w for w in workers.values() if w.is_unloaded and not w.needs_charge]
        if unloaded:
            self._serve_urgent(turn, crews, unloaded)
            self._fill_gaps(turn, crews, unloaded)
            turn.waiting = [task for task in turn.waiting if task.assignee is None]

    def _serve_urgent(self, turn: Round, crews: Crews, unloaded: list[Worker]) -> None:
        lowest = min(worker.task.task.priority for worker in unloaded if worker.task)
        urgent = [t for t in turn.waiting if t.task.priority > lowest or t.is_pressing]
        if not (urgent := [task for task in urgent if crews.of(task).names][:MOST_TASKS]):
            return
        forecast, workers = turn.forecast, turn.assignments.workers.values()
        later = (forecast.start_after_task(w) for w in workers if not w.needs_charge)
        starts = [*map(forecast.start, unloaded), *filter(None, later)]
        estimates, taken = Estimates(turn, urgent, starts), set[Worker]()
        for row, task in enumerate(urgent):
            names = crews.of(task).names
            able = [
                column
                for column, (worker, *_) in enumerate(starts)
                if worker.name in names and worker not in taken and turn.may_try(task, worker)
            ]
            yielding = [
                c for c in able if c < len(unloaded) and self._yields(turn, unloaded[c], task)
            ]
            if (at_once := estimates.soonest(row, yielding)) is None:
                continue
            anyway = estimates.soonest(row, [column for column in able if column >= len(unloaded)])
            if anyway is None or _is_worth_it(turn, estimates, row, at_once, anyway):
                _take(turn, unloaded[at_once], task, "the more urgent task")
                anyway = at_once
            taken.add(starts[anyway].worker)

    def _yields(self, turn: Round, worker: Worker, urgent: OpenTask) -> bool:
        """A task that has aged to the priority of another no longer gives way to it."""
        own = worker.task
        assert own is not None
        if urgent.task.priority > self._waiting.aged_priority(own, turn.now):
            return True
        saves_deadline = urgent.is_pressing and turn.now < urgent.due < own.due
        return saves_deadline and not own.is_pressing and urgent.task.priority >= own.task.priority

    def _fill_gaps(self, turn: Round, crews: Crews, unloaded: list[Worker]) -> None:
        """An AGV that would only wait for its first stop does another task meanwhile."""
        tasks = [t for t in turn.waiting[: 4 * MOST_TASKS] if t.task.agv is None]
        for worker in unloaded if tasks else ():
            if (gap := _gap(turn, worker)) < LEAST_GAP:
                continue
            able = [
                task
                for task in tasks
                if task.assignee is None and worker.name in crews.of(task).names
                if turn.may_try(task, worker)
            ]
            estimates = Estimates(turn, able, [turn.forecast.start(worker)])
            lost = estimates.lost_later() if able else None
            for row, task in enumerate(able):
                fits = lost is not None and estimates.soonest(row, [0]) is not None
                if fits and lost is not None and estimates.finish(row, 0) + lost[row, 0] <= gap:
                    _take(turn, worker, task, "task")
                    break


def _is_worth_it(turn: Round, estimates: Estimates, row: int, at_once: int, anyway: int) -> bool:
    task, own = estimates.tasks[row], estimates.starts[at_once].worker.task
    assert own is not None
    sooner, later = estimates.finish(row, at_once), estimates.finish(row, anyway)
    if sooner <= task.due - turn.now < later + LEAST_GAIN and sooner < later:
        return True
    return task.task.priority > own.task.priority and sooner + LEAST_GAIN <= later


def _gap(turn: Round, worker: Worker) -> float:
    """How long an AGV will wait for its first stop, beyond the drive there."""
    task, forecast = worker.task, turn.forecast
    assert task is not None
    first = task.tour(turn.site.travel).first
    others = (visit.ends for visit in forecast.visits(first) if visit.worker is not worker)
    gap = min(max(others, default=0.0), forecast.planned_arrival(worker))
    if LEAST_GAP <= gap < math.inf:
        gap -= forecast.seconds_to(forecast.start(worker), [first])[0]
    return gap


def _take(turn: Round, worker: Worker, task: OpenTask, what: str) -> None:
    reason = f"{worker.name} does {what} {quoted(task.task.id)} first"
    turn.assignments.take_back(worker, reason, turn.now)
    turn.assignments.give_task(worker, task, turn.now)
