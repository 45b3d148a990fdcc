"""The fleet manager. It has no I/O or clock: poses, tasks and the time go in, changes come out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from gaco_fleet.fleet import adoption, clearance, operations, progress, stops, upkeep
from gaco_fleet.fleet.dispatch import dispatch
from gaco_fleet.fleet.explain import agv_status, describe, outlook
from gaco_fleet.fleet.rejoin import SETTLING, rejoin
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.snapshot import Snapshot, take_snapshot
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Command
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.status import AgvStatus, Changes, Path, RoutePreview, Saved
from gaco_fleet.model.task import MAX_OPEN_TASKS, Phase, Stop, Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning import planner
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.replanner import Job, Replan
from gaco_fleet.planning.search.colony import BufferSizes
from gaco_fleet.planning.search.waypoints import waypoints

REVIEW = 2.0  # seconds between replans while AGVs drive, if nothing asks for one sooner
SPACING = 0.001  # least seconds between replans, for each AGV beyond the first hundred
LEAST_HOLD = 0.05  # seconds
REJOIN_EVERY = 0.5  # seconds between searches for a way back onto the graph


class FleetManager:
    """Not thread-safe. `now` is in seconds and never falls.

    A turn is `planning_job`, then `adopt` with the job's result if there was one, then `step`.
    The job may run on another thread while turns go on; no clearance grows until it is adopted.
    """

    def __init__(
        self,
        roadmap: Roadmap,
        agvs: Sequence[Agv],
        settings: Settings = Settings(),  # noqa: B008 (frozen)
        saved: Saved | None = None,
        traits: FleetTraits | None = None,
    ) -> None:
        agvs = saved.controls.agvs if saved else agvs
        self.settings = settings
        self._fleet = Fleet(roadmap, (a.radius for a in agvs), settings, traits or FleetTraits())
        for agv in agvs:
            operations.add(self._fleet, agv)
        if saved:
            operations.restore(self._fleet, saved)
        self._room = BufferSizes()
        self._snapshot: Snapshot | None = None
        self._jobs = 0
        self._now = self._planned_at = self._rejoined_at = self._busy_at = -math.inf
        self._dispatch_at = math.inf
        self._starts_by: float | None = None  # when to stop waiting for first poses
        self._started = False

    @property
    def network(self) -> Network:
        return self._fleet.site.network

    def report_pose(self, agv: str, x: float, y: float, yaw: float, now: float) -> None:
        """The pose must be finite, fresh and in the map's frame."""
        if vehicle := self._fleet.vehicles.get(agv):
            progress.observe(self._fleet, vehicle, x, y, yaw, now)

    def report_alive(self, agv: str, now: float) -> None:
        """An AGV that sends poses only now and then is still there. That frees no space."""
        vehicle = self._fleet.vehicles.get(agv)
        if vehicle and vehicle.seen_at > -math.inf:
            vehicle.heard_at = now

    def report_battery(self, agv: str, level: float) -> None:
        if vehicle := self._fleet.vehicles.get(agv):
            upkeep.note_battery(self._fleet, vehicle, level)

    def report_condition(self, agv: str, committed: bool, fault: str) -> None:
        """For an AGV that takes orders: whether it may still be carrying one out, and why it
        cannot work, in words that follow its name."""
        if vehicle := self._fleet.vehicles.get(agv):
            vehicle.committed, before, vehicle.fault = committed, vehicle.fault, fault
            if fault != before and vehicle.trouble and vehicle.entry:
                self._fleet.board.update(vehicle.entry, reason=describe(vehicle))

    def report_stopped(self, agv: str) -> None:
        """The AGV stands at its last pose, and will drive no more of what it was sent."""
        if vehicle := self._fleet.vehicles.get(agv):
            clearance.cut_short(self._fleet, vehicle)

    def report_action_done(self, task: str, stop: int) -> None:
        entry = self._fleet.board.open.get(task)
        if entry and (entry.status.stops_done, entry.status.action) == (stop, "begun"):
            self._fleet.board.update(entry, phase=Phase.DWELLING)

    def submit(self, task: Task, now: float) -> None:
        """A task that is refused comes out as failed. A known id only repeats its status."""
        operations.submit(self._fleet, task, now)

    def command(self, command: Command, now: float) -> None:
        """Raises InputError if the command is refused."""
        operations.obey(self._fleet, command, now)

    def planning_job(self, now: float) -> Job | None:
        fleet = self._fleet
        self._watch(now)
        spacing = SPACING * (len(fleet.vehicles) - 100)
        if self._snapshot is not None or now < self._planned_at + spacing:
            return None
        if fleet.needs_dispatch or now >= self._dispatch_at:
            fleet.needs_dispatch = False
            self._dispatch_at = min(dispatch(fleet, now), upkeep.send_idle(fleet, now))
        if not fleet.needs_plan and now >= self._planned_at + REVIEW:
            self._planned_at, fleet.needs_plan = now, self._has_planning_left()
        if not fleet.needs_plan or fleet.paused or not self._started:
            return None
        fleet.needs_plan, self._planned_at, self._jobs = False, now, self._jobs + 1
        seed = fleet.settings.seed * 1_000_003 + self._jobs
        self._snapshot = take_snapshot(fleet, self._room, seed, now)
        return self._snapshot.job

    def adopt(self, result: Replan, now: float) -> None:
        snapshot, self._snapshot = self._snapshot, None
        assert snapshot is not None, "a result is adopted once, after its job"
        adoption.adopt(self._fleet, snapshot, result, now)

    def planning_failed(self, cause: str, now: float) -> None:
        """Call this in place of `adopt` if the job raised. The last plan stays in use."""
        self._snapshot = None
        self._fleet.warn(f"planning failed ({cause}); AGVs keep to the last plan")

    def is_full(self) -> bool:
        """Whether a new task would be refused because too many are open."""
        return len(self._fleet.board.open) >= MAX_OPEN_TASKS

    def step(self, now: float) -> Changes:
        """Extend clearances, and hand over all that has changed since the last step."""
        fleet = self._fleet
        if self._now != now or fleet.needs_plan:
            self._watch(now)
        if self._snapshot is None and self._started and not fleet.paused:
            for vehicle in fleet.vehicles.values():
                held = vehicle.trouble or vehicle.serving or vehicle.stale
                if not held and vehicle.track and vehicle.route:
                    clearance.extend(fleet, vehicle, vehicle.track, vehicle.route, now)
        return clearance.issue(fleet, now)

    def schedule(self, agv: str) -> Path:
        """An AGV's clearance and the rest of its route, with the holds that are planned."""
        vehicle = self._fleet.vehicle(agv)
        path, route = vehicle.track.path(self._now) if vehicle.track else (), vehicle.route
        if route is None:
            return path
        steps = route.steps[route.next - 1 :]
        if len(steps) == 1 and not vehicle.serving:
            return path
        # If the clearance ends later than planned, all that follows is that much later.
        there = max(path[-1].arrive, self._now)
        late = max(there - route.origin - steps["depart"][0], 0.0)
        end, *rest = waypoints(self._fleet.site.network, steps, route.origin + late)
        # A few milliseconds between the plan and now are no hold.
        depart = end.depart if end.depart > there + LEAST_HOLD else there
        return (*path[:-1], replace(path[-1], arrive=there, depart=depart), *rest)

    def agv_statuses(self, now: float | None = None) -> list[AgvStatus]:
        """Without `now`, as the last step left them, which cannot change what happens next."""
        if now is not None:
            self._watch(now)
        return [agv_status(self._fleet, vehicle) for vehicle in self._fleet.vehicles.values()]

    def route_previews(self) -> dict[str, RoutePreview]:
        return {name: outlook(self._fleet, v) for name, v in self._fleet.vehicles.items()}

    def task_statuses(self) -> list[TaskStatus]:
        """The latest tasks that ended, then the open ones in their order of arrival."""
        return self._fleet.board.statuses()

    def at_rest(self) -> bool:
        """Whether nothing more will happen without new input."""
        fleet, vehicles = self._fleet, self._fleet.vehicles.values()
        if self._snapshot or fleet.needs_dispatch or not self._started:
            return False
        if any(v.serving and not v.trouble for v in vehicles):
            return False
        if fleet.paused:
            return not any(v.track and v.track.legs and not v.trouble for v in vehicles)
        if fleet.needs_plan or self._dispatch_at < math.inf or self._has_planning_left():
            return False
        strays = [v.trouble for v in vehicles if v.trouble in ("astray", "rejoining")]
        return not strays or (
            "rejoining" not in strays and self._now > self._busy_at + 3 * SETTLING
        )

    def _has_planning_left(self) -> bool:
        fleet = self._fleet
        blocked = [
            vehicle
            for vehicle in fleet.vehicles.values()
            if vehicle.errand and vehicle.errand.blocked_since is not None and not vehicle.trouble
        ]
        return not fleet.is_still() or any(
            v.errand and (v.errand.retry.is_pending(fleet.epoch) or not v.has_started)
            for v in blocked
        )

    def _watch(self, now: float) -> None:
        """Do all that the passing of time asks for."""
        fleet, self._now = self._fleet, now
        if not self._started:
            self._await_first_poses(now)
        may_lead = self._started and not fleet.paused and now >= self._rejoined_at + REJOIN_EVERY
        if may_lead:
            self._rejoined_at = now
        for vehicle in fleet.vehicles.values():
            if vehicle.route is None and now - vehicle.heard_at <= fleet.settings.silence_timeout:
                rejoin(fleet, vehicle, may_lead and not (vehicle.paused or vehicle.fault), now)
            elif vehicle.serving:
                stops.serve(fleet, vehicle, now)
            if (trouble := progress.trouble(fleet, vehicle, now)) != vehicle.trouble:
                vehicle.trouble = trouble
                self._report_trouble(vehicle)
            if vehicle.errand and vehicle.errand.blocked_since is not None:
                adoption.tire_of_waiting(fleet, vehicle, vehicle.errand, now)
        if fleet.moved or fleet.needs_plan:
            self._busy_at = now

    def _await_first_poses(self, now: float) -> None:
        """An AGV that has not reported could be anywhere, so at first nothing is cleared."""
        fleet = self._fleet
        unseen = [v.name for v in fleet.vehicles.values() if v.seen_at == -math.inf]
        if self._starts_by is None and len(unseen) < len(fleet.vehicles):
            self._starts_by = now + fleet.settings.startup_wait
        self._started = not unseen or (self._starts_by is not None and now >= self._starts_by)
        if self._started and unseen:
            fleet.warn(
                f"no pose yet from {', '.join(unseen)}; the fleet goes ahead, and keeps clear of "
                "each one's start or last clearance"
            )

    def _report_trouble(self, vehicle: Vehicle) -> None:
        fleet = self._fleet
        fleet.site_changed()
        if vehicle.trouble in ("silent", "stalled"):
            fleet.warn(f"{describe(vehicle)}; it keeps its space, and others go around")
        if vehicle.errand and vehicle.entry:
            reason = describe(vehicle) or vehicle.errand.reason
            fleet.board.update(vehicle.entry, reason=reason)


def warm_up(settings: Settings) -> None:
    """Compile or load every kernel, so that the first real replan is quick."""
    _warm_up(settings.planner)


@cache
def _warm_up(name: str) -> None:
    planner.warm_up(name)
    site = Roadmap({"a": Node("a", 0.0, 0.0), "b": Node("b", 1.0, 0.0)}, (Lane("a", "b"),))
    manager = FleetManager(site, [Agv("agv")], Settings(planner=name))
    manager.report_pose("agv", 0.0, 0.0, 0.0, 0.0)
    manager.submit(Task("task", (Stop("b"),)), 0.0)
    if job := manager.planning_job(0.0):
        manager.adopt(job.run(), 0.0)
    manager.step(0.0)
