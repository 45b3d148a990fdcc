"""What each AGV has been given to do, and what happens when no route is found for it."""

import math
from dataclasses import dataclass, field
from typing import Literal

from gaco_fleet.fleet.agenda import Agenda, Epoch
from gaco_fleet.fleet.dispatch import phases
from gaco_fleet.fleet.dispatch.battery import Battery
from gaco_fleet.fleet.dispatch.phases import TaskEvent
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.dispatch.traffic_view import AgvView, TrafficView
from gaco_fleet.model.task import Phase, Stop

SET_ASIDE = 5.0  # seconds for which a blocked task keeps its AGV, if it has not started


@dataclass(frozen=True)
class Blockage:
    """Why an assignment has no route."""

    since: float
    reason: str
    by: str | None  # an AGV that is in the way


@dataclass(eq=False)
class Assignment:
    """A task, or a trip to a parking spot or a charger, where the AGV then stays."""

    kind: Literal["task", "park", "charge"]
    stops: tuple[Stop, ...]
    retry: Retry
    task: OpenTask | None = None
    promised: float | None = None  # when the first plan for the next stop would have served it
    takes_turns: bool = False  # it competes with another for a lane, so it plans one stop ahead
    blockage: Blockage | None = None
    dwelt: float = 0.0  # seconds at the next stop, before `dwells_since`
    dwells_since: float | None = None  # None while it is not at that stop

    @property
    def charges(self) -> bool:
        return self.kind == "charge"

    @property
    def stops_done(self) -> int:
        return self.task.status.stops_done if self.task else 0

    @property
    def has_started(self) -> bool:
        return self.task is not None and self.task.status.has_started

    def dwell_left(self, now: float) -> float:
        """At the next stop. It goes on falling below zero while a confirmation is awaited."""
        since = now if self.dwells_since is None else self.dwells_since
        return since + self.stops[self.stops_done].dwell - self.dwelt - now


@dataclass(eq=False)
class Worker:
    """What dispatch knows of one AGV."""

    view: AgvView
    assignment: Assignment | None = None
    set_aside: Assignment | None = None  # the last one, if it was given up as blocked
    idle_since: float = 0.0
    troubled_since: float = math.inf  # as the rounds of dispatch have seen it
    was_unseen: bool = False  # in the last round
    retry: Retry = field(default_factory=Retry)  # for parking
    charge_retry: Retry = field(default_factory=Retry)
    battery: Battery = field(init=False)

    def __post_init__(self) -> None:
        self.battery = Battery(self.view.agv)

    @property
    def name(self) -> str:
        return self.view.agv.name

    @property
    def task(self) -> OpenTask | None:
        return self.assignment.task if self.assignment else None

    @property
    def phase(self) -> Phase | None:
        return self.task.status.phase if self.task else None

    @property
    def needs_charge(self) -> bool:
        return self.battery.need is not None

    @property
    def is_free(self) -> bool:
        """Whether it can take a task now."""
        return not (self.task or self.view.trouble or self.battery.need or self.view.vertex is None)

    @property
    def is_unloaded(self) -> bool:
        """Whether it is on its way to a task that has not started, and could do another."""
        work, view = self.assignment, self.view
        if work is None or work.task is None or work.blockage or work.has_started:
            return False
        return not (view.trouble or view.stop_cleared or view.vertex is None)

    @property
    def may_be_loaded(self) -> bool:
        """True once it may have reached its task's first stop. It then keeps the task."""
        if self.task is None or not self.task.status.has_started:
            return False
        view, status = self.view, self.task.status
        broke_down_short = view.has_fault and view.trouble == "stalled" and view.metres_cleared > 0
        return not (broke_down_short and (status.stops_done, status.phase) == (0, Phase.ARRIVING))

    @property
    def problem(self) -> str:
        """What keeps it from going on, apart from other AGVs."""
        if self.task and self.task.status.failure:
            return self.task.status.failure
        confirming = self.phase is Phase.CONFIRMING
        return self.view.problem or f"{self.name} waits for a confirmation" * confirming


class Assignments:
    def __init__(self, queue: TaskQueue, traffic: TrafficView, agenda: Agenda) -> None:
        self._queue, self._traffic, self._agenda = queue, traffic, agenda
        self.workers: dict[str, Worker] = {}

    def give(self, worker: Worker, assignment: Assignment | None, now: float) -> None:
        worker.assignment, worker.idle_since = assignment, now
        self._traffic.reroute(worker.name)
        self._agenda.needs_plan = True

    def give_task(self, worker: Worker, task: OpenTask, now: float) -> None:
        """A task that the AGV has not started goes back into the queue, or it would be lost."""
        if worker.task not in (None, task) and not worker.may_be_loaded:
            self.take_back(worker, f"{worker.name} was given another task", now)
        if task.assignee is not None:
            former = self.workers[task.assignee]
            assert not former.may_be_loaded, "a task that has started stays with its AGV"
            if task.status.phase is Phase.ARRIVING:
                self._queue.update(task, TaskEvent.STOPPED_EARLY)
            self.give(former, None, now)
        if not (task.retries or task.status.stops_done):
            self._queue.recent.append(task.task)
        task.assignee, worker.set_aside = worker.name, None
        worker.charge_retry.succeed()  # it will come from elsewhere
        retry = task.retries.setdefault(worker.name, Retry())
        self.give(worker, Assignment("task", task.task.stops, retry, task), now)

    def take_back(self, worker: Worker, reason: str, now: float) -> None:
        """Put an AGV's task back in the queue."""
        assert worker.task and not worker.may_be_loaded, "a task that has started stays"
        self._queue.requeue(worker.task, reason)
        self.give(worker, None, now)
        self._agenda.needs_dispatch = True

    def routed(self, worker: Worker, assignment: Assignment) -> None:
        """The plan serves the assignment's next stop."""
        assignment.retry.succeed()
        assignment.blockage = None
        self.activate(worker)

    def activate(self, worker: Worker) -> None:
        if task := worker.task:
            event = TaskEvent.ROUTED if phases.allows(task.status, TaskEvent.ROUTED) else None
            self._queue.update(
                task, event, state="active", agv=worker.name, reason=reason_of(worker)
            )

    def blocked(self, worker: Worker, blockage: Blockage, epoch: Epoch, deep: bool) -> None:
        """A search in that epoch found no route."""
        assignment, now = worker.assignment, blockage.since
        assert assignment is not None
        assignment.retry.fail(epoch, deep, now)
        since = assignment.blockage.since if assignment.blockage else now
        assignment.blockage = Blockage(since, blockage.reason, blockage.by)
        if assignment.task is not None:
            self._queue.update(assignment.task, reason=blockage.reason)
        if assignment.task is None or assignment.task.status.state == "queued":
            self._set_aside(worker, assignment, blockage, now)

    def watch(self, worker: Worker, assignment: Assignment, now: float) -> None:
        blockage = assignment.blockage
        if blockage and not assignment.has_started and now >= blockage.since + SET_ASIDE:
            self._set_aside(worker, assignment, blockage, now)

    def _set_aside(
        self, worker: Worker, assignment: Assignment, blockage: Blockage, now: float
    ) -> None:
        """Free the AGV. It, or another, may take the task up again later."""
        if assignment.task is not None:
            self._queue.requeue(assignment.task, blockage.reason)
            worker.set_aside = assignment
        self.give(worker, None, now)
        self._agenda.needs_dispatch = True


def reason_of(worker: Worker) -> str:
    """Why the task of this AGV waits, if it does."""
    blockage = worker.assignment.blockage if worker.assignment else None
    return worker.problem or (blockage.reason if blockage else "")
