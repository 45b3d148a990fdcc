"""The dispatch rule that gives waiting tasks to free AGVs, and says why the rest still wait."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from gaco_fleet.fleet.dispatch.admission import needs_orders, unconnected_stops
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.matching import match
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site

TIMED_STOPS = 3  # of a task, whose travel counts in choosing its AGV


class AssignTasks:
    def __init__(self, queue: TaskQueue, site: Site, traits: FleetTraits, aging: float) -> None:
        self._queue, self._site, self._traits, self._aging = queue, site, traits, aging or math.inf
        self._reasons: dict[str, str] = {}  # by AGV: what all tasks that wait for it already say

    def __call__(self, turn: Round) -> None:
        batch, reasons = _Batch(turn, self._site, self._traits), {}
        for task in self._waiting(turn):
            if task.released > turn.now:
                turn.wake_at(task.released)
                self._queue.changed_agvs.add(task.task.agv)
                reasons[task] = f"its release is {task.task.release:g} s after it came"
            else:
                reasons[task] = batch.offer(task)
        for task, worker in batch.best_pairs():
            del reasons[task]
            turn.assignments.give_task(worker, task, turn.now)
        for task, reason in reasons.items():
            if task.assignee is None and reason != task.status.reason:
                self._queue.update(task, reason=reason)

    def _waiting(self, turn: Round) -> list[OpenTask]:
        """Tasks without an AGV, and unstarted ones whose AGV is in trouble. Most urgent first."""
        workers, now = turn.assignments.workers, turn.now

        def waits(task: OpenTask) -> bool:
            if task.assignee is None:
                return True
            worker = workers[task.assignee]
            return bool(worker.view.trouble) and task.task.agv is None and not worker.may_be_loaded

        def rank(task: OpenTask) -> tuple[float, int]:
            return -task.task.priority - max(now - task.released, 0.0) // self._aging, task.order

        return sorted(filter(waits, self._worth_a_look(turn)), key=rank)

    def _worth_a_look(self, turn: Round) -> list[OpenTask]:
        """Leave out the tasks that wait for one AGV, if it is still busy for the same reason."""
        queue, before, self._reasons = self._queue, self._reasons, {}
        tasks: list[OpenTask] = []
        for name, named in queue.by_agv.items():
            worker = turn.assignments.workers.get(name or "")
            if worker and not _is_free(worker) and not turn.traffic.paused:
                reason = self._reasons[worker.name] = _why_not_free(worker)
                if name not in queue.changed_agvs and before.get(worker.name) == reason:
                    continue
            tasks += named.values()
        queue.changed_agvs.clear()
        return tasks


def _is_free(worker: Worker) -> bool:
    view = worker.view
    return not (view.trouble or worker.task or worker.needs_charge or view.vertex is None)


def _why_not_free(worker: Worker) -> str:
    if worker.view.trouble not in (None, "confirming"):
        return worker.view.problem
    return f"{worker.name} {'is busy' if worker.task else 'must charge first'}"


def _common_fault(workers: Mapping[str, Worker], needs_orders: bool) -> str:
    """A reason, if every AGV of the right kind reports a fault, as when their broker is down."""
    views = [w.view for w in workers.values() if w.view.traits.takes_orders or not needs_orders]
    if views and all(view.has_fault and view.trouble for view in views):
        return f"no AGV can work: {views[0].problem}"
    return ""


class _Batch:
    """The tasks that could be assigned now, each with the AGVs that could take it."""

    def __init__(self, turn: Round, site: Site, traits: FleetTraits) -> None:
        self._turn, self._site, self._traits = turn, site, traits
        self._workers = turn.assignments.workers
        self._free = {name for name, worker in self._workers.items() if _is_free(worker)}
        self._common_fault = {acts: _common_fault(self._workers, acts) for acts in (False, True)}
        self._options: dict[OpenTask, list[Worker]] = {}
        self._rivals: Counter[object] = Counter()  # tasks in the batch that the same AGVs can take
        self._able: dict[tuple[str | None, int, bool], list[Worker]] = {}

    def offer(self, waiting: OpenTask) -> str:
        """Take a task into the batch if it has a chance. Returns its reason in case it waits on."""
        site, task, reach = self._site, waiting.task, self._site.travel.reach
        if self._turn.traffic.paused:
            return "the fleet is paused"
        if task.agv is not None and task.agv not in self._free:
            return _why_not_free(self._workers[task.agv])
        if site.closed and (gap := unconnected_stops(task, site, reach)):
            return f"closed lanes cut the way {gap}"
        first, acts = site.vertex_of[task.stops[0].node], needs_orders(task, self._traits)
        if fault := self._common_fault[acts]:
            return fault
        kind = task.agv, reach.district(first), acts
        if kind not in self._able:
            self._able[kind] = [
                worker
                for worker in ([self._workers[task.agv]] if task.agv else self._workers.values())
                if worker.view.traits.takes_orders or not acts
                if (vertex := worker.view.vertex) is not None and reach.leads(vertex, first)
            ]
        if not self._able[kind]:
            who = task.agv or f"any {'VDA 5050 ' * acts}AGV on the graph"
            return f'no open lanes lead {who} to "{task.stops[0].node}"'
        if self._rivals[kind] < len(self._free):
            free = [worker for worker in self._able[kind] if worker.name in self._free]
            if due := [worker for worker in free if self._is_due(waiting, worker)]:
                self._options[waiting] = due
                self._rivals[kind] += len(due) == len(free)
        if any(retry.failures for retry in waiting.retries.values()):
            return waiting.status.reason
        return f"{task.agv} is busy" if task.agv else "no AGV that can reach it is free"

    def _is_due(self, task: OpenTask, worker: Worker) -> bool:
        retry = task.retries.get(worker.name)
        return retry is None or self._turn.is_due(retry)

    def best_pairs(self) -> list[tuple[OpenTask, Worker]]:
        if not self._options:
            return []
        tasks = list(self._options)
        workers = list(dict.fromkeys(w for options in self._options.values() for w in options))
        column = {worker: index for index, worker in enumerate(workers)}
        able = np.zeros((len(tasks), len(workers)), bool)
        for row, options in enumerate(self._options.values()):
            able[row, [column[worker] for worker in options]] = True
        # A task that names its AGV leaves no choice, so its travel does not matter.
        tours = [() if t.task.agv else t.task.stops[:TIMED_STOPS] for t in tasks]
        views = [worker.view for worker in workers]
        seconds = self._site.travel.seconds(
            [[stop.node for stop in tour] for tour in tours],
            [view.vertex or 0 for view in views],
            [view.agv.speed for view in views],
        )
        seconds += [view.metres_cleared / view.agv.speed for view in views]
        return [(tasks[row], workers[col]) for row, col in match(np.where(able, seconds, np.inf))]
