"""Sharing out tasks among AGVs that are free, or soon will be, for the least empty travel."""

import heapq
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.batch import Batch
from gaco_fleet.fleet.dispatch.energy import Floats
from gaco_fleet.fleet.dispatch.estimates import Estimates
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.matching import match
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.weak_agvs import pushed_by

MOST_MOVABLE = 48  # tasks, in one round
MOST_MOVES = 2  # of one task, for a better AGV
MOST_MATCHINGS = 8  # in one round; each further one follows a wait that was found on the way
LONG_WAIT = 60.0  # seconds; an AGV that is held up so much longer than another is left out

# The costs, in seconds.
DOUBT, DOUBT_SHARE = 2.0, 0.2  # for a busy AGV, and for each second until it is free
IMPATIENCE = 0.5  # for a busy AGV, for each second that a free one has stood by
KEEPING, KEEPING_SHARE = 4.0, 0.15  # off for the AGV that has the task, and for each second to go
PLAN_SHARE = 0.7  # how much of its planned time counts, as others' times have no traffic in them
EMPTY_BATTERY = 5.0  # so that the fuller of two AGVs goes
AGE_SHARE = 0.03  # off for each second that the task has waited
PLACE = 0.01  # for each place in the queue, so that the earlier of two equal tasks goes
URGENCY, MOST_URGENCY = 4.0, 3  # each step of priority multiplies a task's costs, up to 3 steps


def movable_tasks(turn: Round) -> list[OpenTask]:
    """Tasks that another AGV may take over. Those with furthest to go have most to gain."""
    workers = [
        worker
        for worker in turn.assignments.workers.values()
        if (task := worker.task) and task.task.agv is None and task.moves < MOST_MOVES
        if worker.is_unloaded and not worker.needs_charge
    ]
    furthest = heapq.nlargest(MOST_MOVABLE, workers, key=turn.forecast.planned_arrival)
    return [worker.task for worker in furthest if worker.task]


class Sharing:
    """Each task that has an AGV keeps one. It moves only if that is clearly better for all.

    A waiting task *keeps its turn* once a whole window of later tasks has passed it.
    """

    def __init__(self, turn: Round, batch: Batch, movable: Sequence[OpenTask]) -> None:
        self._turn, starts, waiting = turn, batch.starts(), batch.tasks
        self._waiting, self._tasks = len(waiting), [*waiting, *movable]
        holders = [turn.assignments.workers[task.assignee or ""] for task in movable]
        self._starts = [*starts, *map(turn.forecast.start, holders)]
        self._own = np.arange(len(waiting), len(self._tasks)), len(starts) + np.arange(len(movable))
        self._planned = PLAN_SHARE * np.array([turn.forecast.planned_arrival(w) for w in holders])
        self._keeps_turn = np.array([task.passes >= batch.window for task in waiting], bool)
        self._is_busy = np.array([start.after_task for start in self._starts])
        self._is_free = np.array([start.worker.is_free for start in self._starts])
        self.estimates = Estimates(turn, self._tasks, self._starts)
        self.able = self._find_able(batch.last_row)
        self.reasons: dict[OpenTask, str] = {}  # of tasks that would push a weak AGV
        for worker, pushes in pushed_by(turn, self.estimates).items():
            self.able &= ~pushes
            reason = f"{worker.name} is in the way, and has too little charge to give way"
            self.reasons |= {self._tasks[row]: reason for row in np.flatnonzero(pushes.all(axis=1))}

    def best_pairs(self) -> list[tuple[OpenTask, Start]]:
        """A pair with a busy AGV says only that the task is better left for that AGV."""
        estimates, extras, weights = self.estimates, self._extra_costs(), self._weights()
        tiers = self._tiers()
        for _ in range(MOST_MATCHINGS):
            pairs = match(weights * (self._arrivals() + extras), tiers)
            changed = [estimates.check(*pair) for pair in pairs if self._is_new(*pair)]
            if not any(changed):
                break
        return [(self._tasks[row], self._starts[column]) for row, column in pairs]

    def _tiers(self) -> list[int]:
        """A task that names its AGV passes no other. Those that have an AGV come first of all."""
        ranks = [
            (task.rank, task.order if keeps_turn else math.inf, bool(task.task.agv))
            for task, keeps_turn in zip(self._tasks, self._keeps_turn, strict=False)
        ]
        tier = {rank: index for index, rank in enumerate(sorted(set(ranks)), 1)}
        return [tier[rank] for rank in ranks] + [0] * len(self._planned)

    def _is_new(self, row: int, column: int) -> bool:
        """Whether a pair would change anything. The plan has the waits of those that do not."""
        worker = self._starts[column].worker
        return worker.task is not self._tasks[row] and self._starts[column].seconds < LONG_WAIT

    def _find_able(self, last_row: Mapping[Worker, int]) -> NDArray[np.bool_]:
        workers, masks = [start.worker for start in self._starts], {}
        able = np.empty(self.estimates.arrival.shape, bool)
        for row, task in enumerate(self._tasks):
            crew = self._turn.crews.of(task)
            if crew not in masks:
                masks[crew] = np.array([worker in crew for worker in workers])
            able[row] = masks[crew]
            if any(retry.failures for retry in task.retries.values()):
                able[row] &= [self._may_try(row, worker) for worker in workers]
        for column, worker in enumerate(workers):
            able[last_row.get(worker, self._waiting) + 1 : self._waiting, column] = False
        able[self._waiting :, self._is_busy] = False
        return able

    def _may_try(self, row: int, worker: Worker) -> bool:
        """A task that has a route does not move to an AGV that has found none."""
        task = self._tasks[row]
        if row < self._waiting:
            return self._turn.may_try(task, worker)
        return worker.name not in task.retries or not task.retries[worker.name].failures

    def _arrivals(self) -> Floats:
        estimates = self.estimates
        arrivals = np.where(self.able & estimates.affords, estimates.arrival, np.inf)
        own = np.maximum(estimates.arrival[self._own], self._planned)
        arrivals[self._own] = own
        soonest = arrivals.min(axis=1, keepdims=True)
        arrivals[arrivals > np.maximum(soonest, estimates.unhindered) + LONG_WAIT] = np.inf
        arrivals[self._own] = np.nan_to_num(own, posinf=LONG_WAIT) * (1 - KEEPING_SHARE) - KEEPING
        # A task that keeps its turn does not wait for a busy AGV, as a later one would then pass.
        rows = np.flatnonzero(self._keeps_turn[:-1])
        rows = rows[np.isfinite(arrivals[rows][:, self._is_free]).any(axis=1)]
        arrivals[np.ix_(rows, ~self._is_free)] = np.inf
        return arrivals

    def _extra_costs(self) -> Floats:
        now, starts = self._turn.now, self._starts
        doubts = [DOUBT + DOUBT_SHARE * start.seconds for start in starts] * self._is_busy
        levels = [start.worker.battery.level for start in starts]
        charge = [0.0 if level is None else EMPTY_BATTERY * (1 - level) for level in levels]
        ages = np.array([now - task.released for task in self._tasks])
        order = PLACE * np.arange(len(ages)) - AGE_SHARE * ages
        stood_by = [max(now - task.passed_over_since, 0.0) for task in self._tasks]
        impatience = IMPATIENCE * np.outer(stood_by, self._is_busy)
        costs: Floats = self.estimates.lost_later() + doubts + charge + order[:, None] + impatience
        return costs

    def _weights(self) -> Floats:
        urgencies = [(task.task.priority, task.is_pressing) for task in self._tasks]
        step = {urgency: index for index, urgency in enumerate(sorted(set(urgencies)))}
        highest = max(len(step) - 1, MOST_URGENCY)
        steps = np.array([[step[urgency] * MOST_URGENCY / highest] for urgency in urgencies])
        weights: Floats = URGENCY**steps
        return weights
