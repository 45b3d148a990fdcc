"""What a dispatch rule is. docs/extending.md says how to add one."""

from dataclasses import dataclass, field

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignments, Worker
from gaco_fleet.fleet.dispatch.crews import Crews
from gaco_fleet.fleet.dispatch.energy import Energy
from gaco_fleet.fleet.dispatch.forecast import Forecast
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.dispatch.traffic_view import TrafficView
from gaco_fleet.planning.live.site import Site


@dataclass
class Round:
    """One round of dispatch, which each rule gets in turn."""

    now: float
    site: Site
    assignments: Assignments
    agenda: Agenda
    traffic: TrafficView
    energy: Energy
    crews: Crews
    is_quick: bool  # it only hands out the first tasks, by the lanes alone; a full round follows
    # The tasks that `AssignTasks` has looked at and left without an AGV, most urgent first.
    waiting: list[OpenTask] = field(default_factory=list)
    next_at: float = float("inf")  # when waiting alone could next change what a rule does

    def __post_init__(self) -> None:
        self._still = self.traffic.is_still()
        self.forecast = Forecast(
            self.site, {} if self.is_quick else self.assignments.workers, self.now
        )

    def wake_at(self, time: float) -> None:
        self.next_at = min(self.next_at, time)

    def base_of(self, worker: Worker) -> int | None:
        """Where its clearance ends, as a vertex that can be compared with a stop or a spot."""
        return None if worker.view.vertex is None else self.site.base(worker.view.vertex)

    def is_on_charger(self, worker: Worker) -> bool:
        """Whether its clearance ends at the charger that it was sent to."""
        work = worker.assignment
        spot = self.site.vertex_of[work.stops[0].node] if work and work.charges else None
        return spot is not None and self.base_of(worker) == spot

    def has_come(self, time: float) -> bool:
        """If this time is still to come, another round follows then."""
        if self.now < time:
            self.wake_at(time)
        return self.now >= time

    def is_due(self, retry: Retry) -> bool:
        """Whether to try a blocked trip again now. If it is due later, another round follows."""
        if retry.is_due(self.agenda.epoch, self._still, self.now):
            return True
        if retry.is_pending(self.agenda.epoch):
            self.wake_at(max(retry.not_before, self.now + 1))
        return False

    def may_try(self, task: OpenTask, worker: Worker) -> bool:
        """Whether this AGV has not just failed to find a route for the task."""
        retry = task.retries.get(worker.name)
        return retry is None or self.is_due(retry)
