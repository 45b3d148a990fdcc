"""Serving a task's stops: the action, then the dwell, then the confirmation."""

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignment, Assignments, Worker
from gaco_fleet.fleet.dispatch.phases import TaskEvent
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.traffic_view import TrafficView
from gaco_fleet.model.task import LOAD_ACTIONS, Phase

LONG_CONFIRMATION = 60.0  # seconds; until then, others queue for the stop
ADVICE = "confirm that it is done, retry it, or cancel the task"


class StopService:
    """A stop goes on only while its AGV is there. If the AGV is moved away, it is brought back."""

    def __init__(
        self, queue: TaskQueue, assignments: Assignments, traffic: TrafficView, agenda: Agenda
    ) -> None:
        self._queue, self._assignments = queue, assignments
        self._traffic, self._agenda = traffic, agenda
        self._has_warned = False
        self.busy: set[str] = set()  # AGVs at work on an action that the map requires

    def serve(self, worker: Worker, assignment: Assignment, task: OpenTask, now: float) -> None:
        stop = assignment.stops[assignment.stops_done]
        if task.status.phase is Phase.ARRIVING:
            if worker.name in self.busy:
                return
            self._begin(worker, task, stop.action)
        if task.status.phase is Phase.ACTING:
            self._traffic.detain(worker.name, bool(task.status.failure))
            return
        if assignment.dwells_since is None:
            assignment.dwells_since = now
            if task.status.phase is Phase.CONFIRMING:
                assignment.dwelt = stop.dwell
        left = assignment.dwell_left(now)
        if task.status.phase is Phase.DWELLING and left > 0:
            return
        if not stop.confirm or task.status.confirmed:
            self._finish_stop(worker, assignment, task, now)
        elif task.status.phase is Phase.DWELLING:
            reason = worker.view.problem or f"{worker.name} waits for a confirmation"
            self._queue.update(task, TaskEvent.DWELL_OVER, reason=reason)
        elif -left >= LONG_CONFIRMATION:
            self._traffic.detain(worker.name, True)

    def interrupt(self, worker: Worker, assignment: Assignment, now: float) -> None:
        """The AGV is no longer known to be at the stop, so its dwell waits."""
        assert assignment.dwells_since is not None
        assignment.dwelt += now - assignment.dwells_since
        assignment.dwells_since = None
        self._traffic.detain(worker.name, False)

    def action_done(self, task: OpenTask, stop: int) -> None:
        if (task.status.stops_done, task.status.phase) == (stop, Phase.ACTING):
            self._go_on(task, TaskEvent.DWELL_BEGUN)

    def action_failed(self, task: OpenTask, stop: int, retries: int, cause: str) -> None:
        """`cause` follows the AGV's name. With none, the AGV is at work on the action again."""
        status = task.status
        if (status.stops_done, status.retries, status.phase) != (stop, retries, Phase.ACTING):
            return
        failure = cause and f"{status.agv} {cause}; {ADVICE}"
        if failure and failure != status.failure:
            self._queue.update(task, failure=failure, reason=failure)
            self._agenda.warnings.append(f'task "{task.task.id}": {failure}')
        elif status.failure and not failure:
            self._go_on(task, None)

    def retry(self, task: OpenTask) -> None:
        if not task.status.failure:
            raise InputError(f'task "{task.task.id}" has no failed action')
        self._go_on(task, TaskEvent.RETRIED)

    def confirm(self, task: OpenTask) -> None:
        """A confirmation is taken only once the AGV is at the stop, so that none is left over.

        If the stop's action has failed, or a fault holds it up, it means that the action was done
        in another way.
        """
        status, worker = task.status, self._assignments.workers.get(task.assignee or "")
        stop = task.task.stops[status.stops_done]
        is_stuck = status.failure or (worker is not None and worker.view.has_fault)
        if status.phase is Phase.ACTING and is_stuck:
            self._go_on(task, TaskEvent.DWELL_BEGUN)
        elif status.phase in (Phase.DWELLING, Phase.CONFIRMING) and stop.confirm:
            self._queue.update(task, confirmed=True)
        else:
            raise InputError(
                f'task "{task.task.id}" is not at a stop that waits for a confirmation'
            )

    def _begin(self, worker: Worker, task: OpenTask, action: str | None) -> None:
        agv, traits = worker.view.agv, worker.view.traits
        if action == "pick":
            self._traffic.set_loaded(worker.name, True)
        is_left_out = action in LOAD_ACTIONS and not traits.does_actions(agv)
        if is_left_out and not self._has_warned:
            self._has_warned = True
            self._agenda.warnings.append(
                f'{agv.name} has no "actions", so pick and drop are left out'
            )
        if action is None or is_left_out:
            self._queue.update(task, TaskEvent.DWELL_BEGUN)
            return
        # An AGV's `actions` may have changed since it was given the task.
        failure = "" if traits.does(agv, action) else f'{agv.name} cannot do "{action}"; {ADVICE}'
        reason = failure or task.status.reason
        self._queue.update(task, TaskEvent.ACTION_BEGUN, failure=failure, reason=reason)

    def _go_on(self, task: OpenTask, event: TaskEvent | None) -> None:
        """The task no longer waits for an operator, if it did."""
        reason = task.status.reason
        if task.status.failure:
            worker = self._assignments.workers[str(task.assignee)]
            reason = "" if worker.view.trouble == "confirming" else worker.view.problem
            self._traffic.detain(worker.name, False)
        self._queue.update(task, event, failure="", reason=reason)

    def _finish_stop(
        self, worker: Worker, assignment: Assignment, task: OpenTask, now: float
    ) -> None:
        if assignment.stops[assignment.stops_done].action == "drop":
            self._traffic.set_loaded(worker.name, False)
        if assignment.stops_done + 1 == len(assignment.stops):
            self._queue.end(task, "done", now)
            self._assignments.give(worker, None, now)
            self._agenda.work_changed()
            return
        assignment.promised, assignment.dwelt, assignment.dwells_since = None, 0.0, None
        self._traffic.leave_stop(worker.name)
        blocked = assignment.blockage.reason if assignment.blockage else ""
        self._queue.update(task, TaskEvent.STOP_SERVED, reason=worker.view.problem or blocked)
        self._agenda.needs_plan = True
