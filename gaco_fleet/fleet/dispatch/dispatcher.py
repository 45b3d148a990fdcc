"""The dispatcher: the one way into this package for the rest of the fleet manager."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch import phases
from gaco_fleet.fleet.dispatch.admission import why_impossible, why_never_ready
from gaco_fleet.fleet.dispatch.assignments import Assignments, Worker, reason_of
from gaco_fleet.fleet.dispatch.battery_rule import WatchBatteries
from gaco_fleet.fleet.dispatch.charger_rule import SendToChargers
from gaco_fleet.fleet.dispatch.crews import Crews
from gaco_fleet.fleet.dispatch.deadlines import hurry_predecessors
from gaco_fleet.fleet.dispatch.energy import Energy
from gaco_fleet.fleet.dispatch.gone_stops import note_on_load, why_gone
from gaco_fleet.fleet.dispatch.parking_rule import ParkIdleAgvs
from gaco_fleet.fleet.dispatch.phases import TaskEvent
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.stops import StopService
from gaco_fleet.fleet.dispatch.takeover_rule import TakeOverAgvs
from gaco_fleet.fleet.dispatch.task_rule import AssignTasks
from gaco_fleet.fleet.dispatch.traffic_view import AgvView, TrafficView
from gaco_fleet.fleet.dispatch.waiting import WaitingTasks
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.task import ENDED, MAX_OPEN_TASKS, SERVING, Phase, Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site

FEW_AGVS, FEW_TASKS = 100, 500  # up to these, every round is a full one
PER_AGV, PER_TASK = 0.003, 0.0001  # seconds between full rounds, for each one more


class Dispatcher:
    def __init__(
        self,
        site: Site,
        settings: Settings,
        traits: FleetTraits,
        traffic: TrafficView,
        agenda: Agenda,
    ) -> None:
        self._site, self._traits, self._traffic, self._agenda = site, traits, traffic, agenda
        self.queue = TaskQueue()
        self.assignments = Assignments(self.queue, traffic, agenda)
        self.workers = self.assignments.workers
        self.stops = StopService(self.queue, self.assignments, traffic, agenda)
        self._energy = Energy(site, settings, self.workers)
        self._batteries = WatchBatteries(self.queue, self._energy, settings, agenda)
        waiting = WaitingTasks(self.queue, settings.aging)
        self._task_rule = AssignTasks(self.queue, waiting, settings.task_window)
        self._rules: list[Callable[[Round], None]] = [
            self._batteries,
            self._task_rule,
            TakeOverAgvs(waiting),
            SendToChargers(settings),
            ParkIdleAgvs(self.queue, site),
        ]
        self._next_round, self._next_full_round = math.inf, -math.inf

    @property
    def is_full(self) -> bool:
        return len(self.queue.open) >= MAX_OPEN_TASKS

    @property
    def has_round_to_come(self) -> bool:
        return self._next_round < math.inf

    def add(self, view: AgvView) -> None:
        self.workers[view.agv.name] = Worker(view)

    def remove(self, name: str, now: float) -> None:
        """An operator has taken the AGV off the floor.

        Its task goes to another AGV, unless the task names it or it was seen at the first stop.
        """
        for task in list(self.queue.open.values()):
            if name in (task.assignee, task.task.agv) and task.task.id in self.queue.open:
                seen_there = task.status.stops_done > 0 or task.status.phase in SERVING
                self._take_from_absent(task, seen_there, f"{name} was removed", now)
        del self.workers[name]
        self._energy.forget(name)

    def restore(self, statuses: Iterable[TaskStatus], now: float = 0.0) -> None:
        """The map may have changed since. Only the stops that are still to come count."""
        for status in statuses:
            self.queue.add(status, now)
        # A task that was just taken from an AGV still names it. The AGV's started task comes first.
        for task in sorted(self.queue.open.values(), key=lambda task: not task.status.has_started):
            status, worker = task.status, self.workers.get(task.status.agv or "")
            if status.state in ENDED:  # it came after one that has just failed
                continue
            rest = replace(task.task, stops=task.task.stops[status.stops_done :])
            cause = why_gone(rest, self._site.roadmap)
            if cause := cause or why_impossible(rest, self.workers, self._site, self._traits):
                self.queue.end(task, "failed", now, cause + note_on_load(status))
            elif task.awaited:
                self._hurry_predecessors(task.task.id)
            elif status.state == "active" and worker is not None and worker.task is None:
                self.assignments.give_task(worker, task, now)
            elif status.state == "active":
                cause = f"{status.agv} is no longer in the fleet"
                self._take_from_absent(task, status.has_started, cause, now)

    def submit(self, task: Task, now: float, stored: Iterable[TaskStatus] = ()) -> None:
        """`stored` may have tasks of its `after` that ended too long ago to be remembered here."""
        if known := self.queue.status(task.id):
            self.queue.announce(known)
            return
        status = TaskStatus(task, "queued", task.agv, "it has just arrived")
        failed = replace(phases.after(status, TaskEvent.ENDED), state="failed", finish=now)
        if self.is_full:  # it is not remembered, so that it can be sent again
            cause = f"the queue is full, with {MAX_OPEN_TASKS} open tasks"
            self.queue.announce(replace(failed, reason=cause))
            return
        cause = why_impossible(task, self.workers, self._site, self._traits)
        if cause := cause or why_never_ready(task, self.queue, stored):
            status = replace(failed, reason=cause)
        self.queue.add(status, now)
        self._hurry_predecessors(task.id)
        self.queue.announce(status)
        self._agenda.needs_dispatch = True

    def cancel(self, task_id: str, now: float) -> None:
        known = self.queue.status(task_id)
        if known is not None and known.state == "cancelled":
            self.queue.announce(known)
            return
        task = self.queue.find(task_id)
        if task.assignee is not None:
            self.assignments.give(self.workers[task.assignee], None, now)
        self.queue.end(task, "cancelled", now)

    def set_priority(self, task_id: str, priority: float) -> None:
        task = self.queue.find(task_id)
        self.queue.update(task, task=replace(task.task, priority=priority))
        self.queue.touch(task)

    def charge(self, name: str, until: float) -> None:
        if name not in self.workers:
            raise InputError(f'no AGV "{name}"')
        self._batteries.order_charge(self.workers[name], until)

    def battery_records(self) -> tuple[BatteryRecord, ...]:
        records = (worker.battery.record for worker in self.workers.values())
        return tuple(filter(None, records))

    def take_battery_news(self) -> bool:
        """Whether `battery_records` has changed since this was last asked."""
        news, self._batteries.has_new_records = self._batteries.has_new_records, False
        return news

    def restore_batteries(self, records: Iterable[BatteryRecord]) -> None:
        for record in records:
            if worker := self.workers.get(record.agv):
                worker.battery.restore(record)

    def note_battery(self, name: str, level: float) -> None:
        if worker := self.workers.get(name):
            self._batteries.note_level(worker, level)

    def note_problem(self, name: str) -> None:
        """The AGV's trouble with traffic has changed. That changes only its task's reason."""
        worker = self.workers[name]
        if worker.task:
            self.queue.update(worker.task, reason=reason_of(worker))

    def note_cleared_to_stop(self, name: str) -> None:
        """From now on the task stays with this AGV, which may get there without being seen."""
        worker = self.workers[name]
        self.assignments.activate(worker)
        self._if_allowed(worker, TaskEvent.CLEARED)

    def note_stopped_early(self, name: str) -> None:
        self._if_allowed(self.workers[name], TaskEvent.STOPPED_EARLY)

    def note_unplanned(self, reason: str) -> None:
        """Give this reason to each task that waits for its first route."""
        for worker in self.workers.values():
            if worker.task and worker.phase is Phase.WAITING:
                self.queue.update(worker.task, reason=reason)

    def watch(self, now: float) -> None:
        """Do what the passing of time asks for."""
        for worker in self.workers.values():
            if (assignment := worker.assignment) is None or (task := assignment.task) is None:
                continue
            if task.status.phase is not Phase.APPROACHING and worker.view.is_at_stop:
                self.stops.serve(worker, assignment, task, now)
            elif assignment.dwells_since is not None:
                self.stops.interrupt(worker, assignment, now)
            elif assignment.blockage:
                self.assignments.watch(worker, assignment, now)

    def dispatch(self, now: float) -> None:
        """Apply every rule, if anything has changed that one of them reads.

        That takes long with a large fleet or queue. So there, most rounds only hand out tasks.
        """
        if not self._agenda.needs_dispatch and now < self._next_round:
            return
        self._agenda.needs_dispatch, is_quick = False, now < self._next_full_round
        self._time_troubles(now)
        site, crews = self._site, Crews(self._site, self.workers, self._traits)
        site.travel.take_tolls(site.guide.current.tolls, now)
        parts = self.assignments, self._agenda, self._traffic, self._energy
        turn = Round(now, site, *parts, crews, is_quick)
        for rule in [self._task_rule] if is_quick else self._rules:
            rule(turn)
        if is_quick:
            turn.wake_at(self._next_full_round)
        else:
            agvs, tasks = len(self.workers), len(self.queue.by_agv.get(None, ()))
            pause = PER_AGV * max(agvs - FEW_AGVS, 0) + PER_TASK * max(tasks - FEW_TASKS, 0)
            self._next_full_round = now + pause
        self._next_round = turn.next_at

    def has_blocked_work(self) -> bool:
        """Whether a blocked assignment is worth another search, or will be set aside."""
        return any(
            work.retry.is_pending(self._agenda.epoch) or not work.has_started
            for worker in self.workers.values()
            if (work := worker.assignment) and work.blockage and not worker.view.trouble
        )

    def _time_troubles(self, now: float) -> None:
        """An AGV's first pose starts the time afresh, as it can only now begin to rejoin."""
        for worker in self.workers.values():
            trouble = worker.view.trouble
            if trouble is None or (worker.was_unseen and trouble != "unseen"):
                worker.troubled_since = math.inf
            if trouble:
                worker.troubled_since = min(worker.troubled_since, now)
            worker.was_unseen = trouble == "unseen"

    def _hurry_predecessors(self, task_id: str) -> None:
        if (task := self.queue.open.get(task_id)) and task.awaited and self.workers:
            worker = self.workers.get(task.task.agv or "") or next(iter(self.workers.values()))
            hurry_predecessors(task, self.queue, self._site.travel, worker.view.agv)

    def _if_allowed(self, worker: Worker, event: TaskEvent) -> None:
        if worker.task and phases.allows(worker.task.status, event):
            self.queue.update(worker.task, event)

    def _take_from_absent(self, task: OpenTask, loaded: bool, reason: str, now: float) -> None:
        if task.task.agv or loaded:
            self.queue.end(task, "failed", now, reason)
        else:
            self.queue.requeue(task, reason)
