"""The first waiting tasks, among which the free AGVs choose."""

from functools import cached_property

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.crews import Crew
from gaco_fleet.fleet.dispatch.energy import is_limited
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.waiting import why_not_free

HORIZON = 120.0  # seconds; an AGV that is busy for longer is not waited for
MOST_COMING = 48  # busy AGVs


class Batch:
    """Offer it the tasks in their order."""

    def __init__(self, turn: Round, queue: TaskQueue, window: int) -> None:
        self._turn, self._queue, self.window = turn, queue, window
        self._workers = turn.assignments.workers
        self.free = {name: worker for name, worker in self._workers.items() if worker.is_free}
        self.tasks: list[OpenTask] = []
        self.last_row: dict[Worker, int] = {}  # of the task that names this AGV
        self._room: dict[object, int] = {}  # for more tasks of each kind
        self._free: dict[Crew, list[Worker]] = {}
        self._crews: set[Crew] = set()  # of its tasks that name no AGV

    def offer(self, waiting: OpenTask) -> str:
        """Take a task in if it has a chance. Returns its reason in case it waits on."""
        task = waiting.task
        if task.agv is not None and task.agv not in self.free:
            return why_not_free(self._workers[task.agv])
        crew = self._turn.crews.of(waiting)
        if not crew.can_come:
            return self._turn.crews.why_none(waiting)
        has_failed = bool(waiting.retries) and any(r.failures for r in waiting.retries.values())
        if task.agv is not None:
            self._offer_named(waiting, self.free[task.agv])
        elif self.free:
            self._offer_open(waiting, crew, has_failed)
        if task.agv is None and task.id in self.charging_for:
            return why_not_free(self.charging_for[task.id])
        if has_failed or waiting.is_out_of_range:
            return waiting.status.reason
        return f"{task.agv} is busy" if task.agv else "no AGV that can reach it is free"

    @cached_property
    def charging_for(self) -> dict[str | None, Worker]:
        """By a task's id, the AGV that charges for it."""
        return {need.task: w for w in self._workers.values() if (need := w.battery.need)}

    def starts(self) -> list[Start]:
        """The free AGVs, and then the busy ones that a task could wait for."""
        free = [self._turn.forecast.start(worker) for worker in self.free.values()]
        return free + self._coming if self._crews else free

    def _offer_named(self, task: OpenTask, worker: Worker) -> None:
        """Tasks that name the same AGV keep their order. If there is no choice, it is given now."""
        if worker in self.last_row or not self._turn.may_try(task, worker):
            return
        if not is_limited(worker) and not any(worker in crew for crew in self._crews):
            self._turn.assignments.give_task(self.free.pop(worker.name), task, self._turn.now)
            return
        if not task.is_out_of_range:
            self.last_row[worker] = len(self.tasks)
        self.tasks.append(task)

    def _offer_open(self, task: OpenTask, crew: Crew, has_failed: bool) -> None:
        """A task with one stop has no empty travel to save, so such tasks keep their order."""
        tour = task.tour(self._turn.site.travel)
        kind = crew.agv_type, crew.actions, tour.district, (has_legs := len(tour.stops) > 1)
        if self._room.get(kind) == 0 or not (free := self._free_in(crew)):
            return
        if has_failed and not any(self._turn.may_try(task, worker) for worker in free):
            return
        if kind not in self._room:
            takers = len(free) + sum(start.worker in crew for start in self._coming)
            self._room[kind] = max(takers, self.window * has_legs)
        self._room[kind] -= not (has_failed or task.is_out_of_range)
        self._crews.add(crew)
        self.tasks.append(task)

    def _free_in(self, crew: Crew) -> list[Worker]:
        if crew not in self._free:
            self._free[crew] = [worker for worker in self.free.values() if worker in crew]
        return self._free[crew]

    @cached_property
    def _coming(self) -> list[Start]:
        """The busy AGVs that will be free first, unless tasks that name them wait."""
        if self._turn.is_quick:
            return []
        starts = (
            self._turn.forecast.start_after_task(worker)
            for name, worker in self._workers.items()
            if worker.task and not worker.needs_charge
            if all(task.assignee for task in self._queue.by_agv.get(name, {}).values())
        )
        soon = [start for start in starts if start and start.seconds <= HORIZON]
        return sorted(soon, key=lambda start: start.seconds)[:MOST_COMING]
