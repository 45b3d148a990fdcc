"""The fleet manager. It has no I/O or clock: poses, tasks and the time go in, changes come out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from gaco_fleet.fleet import explain
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch import handover
from gaco_fleet.fleet.dispatch.dispatcher import Dispatcher
from gaco_fleet.fleet.replanning.replanner import Replanner
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv, TrafficState
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.fleet.traffic.restrictions import Restrictions
from gaco_fleet.fleet.traffic.sweep import Sweep
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.status import AgvStatus, Changes, Controls, Path, RoutePreview, Saved, Space
from gaco_fleet.model.task import Stop, Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning import planner
from gaco_fleet.planning.live.deep_search import DeepSearch, Moves
from gaco_fleet.planning.live.job import Job, Replan
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.planning.live.site import Site


class FleetManager:
    """Connects dispatch, traffic and the planner. Use it from one thread.

    `now` is in seconds and never falls. A turn is `planning_job`, then `adopt` with the job's
    result if there was a job, then `step`. `deep_search` and `adopt_moves` are a second such pair.
    Both kinds of work may run on other threads while turns go on.
    """

    def __init__(
        self,
        roadmap: Roadmap,
        agvs: Sequence[Agv],
        settings: Settings = Settings(),  # noqa: B008 (frozen)
        saved: Saved | None = None,
        traits: FleetTraits | None = None,
        site: Site | None = None,
    ) -> None:
        """`site` is what `build_site` gives for the same arguments, if that was called before."""
        agvs = saved.controls.agvs if saved else agvs
        self.roadmap, self.settings, self.traits = roadmap, settings, traits or FleetTraits()
        site = self._site = site or build_site(roadmap, agvs, settings, self.traits)
        agenda = self._agenda = Agenda()
        self._restrictions = Restrictions(roadmap, site, agenda)
        self._traffic = TrafficControl(site, settings, agenda)
        self._dispatcher = Dispatcher(site, settings, self.traits, self._traffic, agenda)
        self._replanner = Replanner(site, settings, self._traffic, self._dispatcher, agenda)
        self._now, self._controls_changed = -math.inf, False
        self._news, self._watching, self._clearing = 0, Sweep(), Sweep()
        self._spaces = dict(saved.spaces) if saved else {}  # as last handed over
        self._repeats_spaces = False
        for agv in agvs:
            self._add(agv)
        if saved:
            self._restore(saved)

    @property
    def agvs(self) -> tuple[Agv, ...]:
        return tuple(agv.agv for agv in self._traffic.agvs.values())

    def can_take(self, agv: Agv) -> bool:
        """Whether the planner knows this AGV's shape and type. If not, it needs a new manager."""
        return self._site.can_take(agv)

    def saved(self, now: float) -> Saved:
        """What a journal would hold after the next step, but for spaces that only shrink."""
        return Saved(tuple(self.task_statuses()), dict(self._spaces), self._controls(), now)

    def take_over(self, old: "FleetManager", warnings: Sequence[str], now: float) -> None:
        """Go on in place of the manager whose `saved` this one was made from."""
        for status in old.agv_statuses():
            if status.pose is not None:
                self._take_reports(old._traffic.agvs[status.agv.name], status.pose)
        self._traffic.started = old._traffic.started
        handover.take_over(self._dispatcher, old._dispatcher, self.roadmap, now)
        self._agenda.warnings[:0] = [*old._agenda.warnings, *warnings]
        self._controls_changed = self._repeats_spaces = True

    def report_pose(self, agv: str, x: float, y: float, yaw: float, now: float) -> None:
        """The pose must be finite, fresh and in the map's frame."""
        if known := self._traffic.agvs.get(agv):
            self._news += 1
            self._traffic.observe(known, x, y, yaw, now)

    def report_alive(self, agv: str, now: float) -> None:
        """An AGV that sends poses only now and then is still there. That frees no space."""
        known = self._traffic.agvs.get(agv)
        if known and known.state is not TrafficState.UNSEEN:
            known.reports.heard_at = now

    def note_absence(self, seconds: float, now: float) -> None:
        """The caller could not listen for this long. That makes no AGV silent or stalled."""
        for reports in (agv.reports for agv in self._traffic.agvs.values()):
            reports.heard_at = min(reports.heard_at + seconds, now)
            reports.moved_at = min(reports.moved_at + seconds, now)

    def report_battery(self, agv: str, level: float) -> None:
        self._dispatcher.note_battery(agv, level)

    def report_condition(self, agv: str, committed: bool, fault: str) -> None:
        """`committed`: the AGV takes orders, and may still be carrying one out.

        `fault` says why it cannot work, in words that follow its name. It is empty if it can.
        """
        if known := self._traffic.agvs.get(agv):
            self._news += 1
            self._agenda.needs_dispatch |= fault != known.reports.fault  # for the tasks' reasons
            known.reports.committed, known.reports.fault = committed, fault

    def report_stopped(self, agv: str) -> None:
        """The AGV stands at its last pose, and will drive no more of what it was sent."""
        if (known := self._traffic.agvs.get(agv)) and self._traffic.cut_short(known):
            self._dispatcher.note_stopped_early(agv)

    def report_action_done(self, task: str, stop: int) -> None:
        if known := self._dispatcher.queue.open.get(task):
            self._dispatcher.stops.action_done(known, stop)

    def report_action_failed(self, task: str, stop: int, retries: int, cause: str) -> None:
        """`cause` follows the AGV's name. It is empty if the AGV is at work on the action again."""
        if known := self._dispatcher.queue.open.get(task):
            self._dispatcher.stops.action_failed(known, stop, retries, cause)

    def report_busy(self, agv: str, busy: bool) -> None:
        """While the AGV is at work on an action that the map requires, its stop does not begin."""
        (self._dispatcher.stops.busy.add if busy else self._dispatcher.stops.busy.discard)(agv)

    def is_at_stop(self, agv: str) -> bool:
        """Whether it was last seen at the next stop of its task."""
        return agv in self._traffic.agvs and self._traffic.agvs[agv].is_at_stop

    def submit(self, task: Task, now: float, stored: Sequence[TaskStatus] = ()) -> None:
        """A task that is refused comes out as failed. A known id only repeats its status.

        `stored` has what a journal knows of the tasks in its `after`.
        """
        self._dispatcher.submit(task, now, stored)

    def is_full(self) -> bool:
        """Whether a new task would be refused because too many are open."""
        return self._dispatcher.is_full

    def command(self, command: commands.Command, now: float) -> None:
        """Raises InputError if the command is refused."""
        dispatcher, traffic = self._dispatcher, self._traffic
        self._news += 1
        match command:
            case commands.Cancel(task):
                dispatcher.cancel(task, now)
            case commands.Confirm(task):
                dispatcher.stops.confirm(dispatcher.queue.find(task))
            case commands.RetryAction(task):
                dispatcher.stops.retry(dispatcher.queue.find(task))
            case commands.SetPriority(task, priority):
                dispatcher.set_priority(task, priority)
            case commands.Charge(name, until):
                dispatcher.charge(name, until)
            case commands.SetLane():
                self._restrictions.set_lane(command)
            case commands.RestrictArea():
                self._restrictions.restrict(command, now)
            case commands.OpenArea(name):
                self._restrictions.lift(name)
            case commands.SetPaused(name, paused):
                traffic.set_paused(name, paused, now)
            case commands.AddAgv(agv):
                self._add(agv)
            case commands.RemoveAgv(name):
                traffic.remove(name)
                dispatcher.remove(name, now)
                self._spaces.pop(name, None)
            case commands.Reload():
                raise TypeError("a new map needs a new manager; see service/rebuild.py")
        if isinstance(command, commands.ForWork):
            self._agenda.work_changed()
        else:
            self._controls_changed = True
            self._agenda.site_changed()

    def planning_job(self, now: float) -> Job | None:
        self._watch(now)
        if not self._replanner.is_ready(now):
            return None
        self._dispatcher.dispatch(now)
        return self._replanner.job(now)

    def adopt(self, result: Replan, now: float) -> None:
        self._news += 1
        self._replanner.adopt(result, now)

    def planning_failed(self, cause: str, now: float) -> None:
        """Call this in place of `adopt` if the job raised. The last plan stays in use."""
        self._replanner.failed(cause, now)

    def deep_search(self) -> DeepSearch | None:
        """The next long search, if none is running."""
        return self._replanner.searches.start_next()

    def adopt_moves(self, moves: Moves) -> None:
        """Give the result of the deep search, or no moves if it raised."""
        self._replanner.searches.finish(moves)

    def step(self, now: float) -> Changes:
        """Extend the clearances, and hand over all that has changed since the last step."""
        if self._now != now or self._agenda.needs_plan:
            self._watch(now)
        patched = self._replanner.patch(now)
        for name in self._traffic.clear(now, None if self._is_due(self._clearing) else patched):
            self._dispatcher.note_cleared_to_stop(name)
        self._controls_changed |= self._dispatcher.take_battery_news()
        self._controls_changed |= self._traffic.take_load_news()
        changes = Changes(controls=self._controls() if self._controls_changed else None)
        changes.warnings, self._agenda.warnings = self._agenda.warnings, []
        self._controls_changed = False
        self._dispatcher.queue.empty_into(changes)
        self._traffic.outbox.empty_into(changes, now)
        self._to_map_frame(changes, now)
        self._spaces.update(changes.spaces)
        if self._repeats_spaces:  # their nodes and levels may have new names
            changes.spaces, self._repeats_spaces = dict(self._spaces), False
        return changes

    def schedule(self, agv: str) -> Path:
        """An AGV's clearance and the rest of its route, with the holds that are planned."""
        return explain.schedule(self._traffic.agv(agv), self._now)

    def agv_statuses(self, now: float | None = None) -> list[AgvStatus]:
        """Without `now`, they are as the last step left them, and asking changes nothing."""
        if now is not None:
            self._watch(now)
        workers, paused = self._dispatcher.workers, self._traffic.paused
        return [
            explain.agv_status(agv, workers[name], self._site.roadmap, paused)
            for name, agv in self._traffic.agvs.items()
        ]

    def route_previews(self) -> dict[str, RoutePreview]:
        return {name: explain.route_preview(agv) for name, agv in self._traffic.agvs.items()}

    def pheromone(self) -> LaneField:
        return self._site.pheromone.by_lane(self._site.roadmap, self._now)

    def task_statuses(self) -> list[TaskStatus]:
        """The latest tasks that ended, then the open ones in their order of arrival."""
        return self._dispatcher.queue.statuses()

    def at_rest(self) -> bool:
        """Whether nothing more will happen without new input."""
        traffic, agenda = self._traffic, self._agenda
        if self._replanner.is_busy or agenda.needs_dispatch or not traffic.started:
            return False
        if self._restrictions.next_end < math.inf and self._dispatcher.queue.open:
            return False
        movable = [agv for agv in traffic.agvs.values() if not agv.trouble]
        if any(agv.stop_cleared for agv in movable):
            return False
        if traffic.paused:
            return not any(agv.clearance and agv.clearance.legs for agv in movable)
        if agenda.needs_plan or self._dispatcher.has_round_to_come:
            return False
        return not self._replanner.has_work_left() and traffic.is_settled(self._now)

    def _watch(self, now: float) -> None:
        self._now = now
        if now >= self._restrictions.next_end:
            self._restrictions.expire(now)
            self._controls_changed = True
        if not self._is_due(self._watching):
            return
        self._dispatcher.watch(now)
        for agv in self._traffic.watch(now):
            self._dispatcher.note_problem(agv.name)

    def _is_due(self, sweep: Sweep) -> bool:
        return sweep.is_due(self._news, self._now) or not self._replanner.is_patching

    def _add(self, agv: Agv) -> None:
        self._dispatcher.add(self._traffic.add(agv, self.traits.of(agv.name)))

    def _controls(self) -> Controls:
        agvs = self._traffic.agvs.values()
        paused = frozenset(agv.name for agv in agvs if agv.paused)
        return Controls(
            self.agvs,
            self._restrictions.closed,
            paused,
            self._traffic.paused,
            loaded_agvs=frozenset(agv.name for agv in agvs if agv.loaded),
            batteries=self._dispatcher.battery_records(),
            areas=self._restrictions.areas,
        )

    def _take_reports(self, old: TrafficAgv, pose: tuple[float, float, float]) -> None:
        """The levels of a building may lie elsewhere in the new plane, so the pose is reported."""
        self.report_pose(old.name, *pose, old.reports.seen_at)
        new = self._traffic.agvs[old.name]
        new.reports = replace(old.reports, x=new.point[0], y=new.point[1], moved_to=new.point)

    def _restore(self, saved: Saved) -> None:
        self._restrictions.restore(saved.controls)
        self._traffic.paused = saved.controls.paused
        for name, agv in self._traffic.agvs.items():
            agv.paused = name in saved.controls.paused_agvs
            self._traffic.set_loaded(name, name in saved.controls.loaded_agvs)
        self._traffic.restore(self._spaces_in_plane(saved.spaces))
        self._dispatcher.restore_batteries(saved.controls.batteries)
        self._dispatcher.restore(saved.statuses, saved.time)

    def _spaces_in_plane(self, spaces: Mapping[str, Space]) -> Mapping[str, Space]:
        return spaces

    def _to_map_frame(self, changes: Changes, now: float) -> None:
        """Without levels, the plane is the map's frame."""


def build_site(
    roadmap: Roadmap, agvs: Sequence[Agv], settings: Settings, traits: FleetTraits
) -> Site:
    """The slow part of making a manager."""
    return Site(side_by_side(roadmap), agvs, settings.margin, traits.any_line_guided)


def warm_up(settings: Settings) -> None:
    """Compile or load every kernel, so that the first real replan is quick."""
    _warm_up(settings.planner)


@cache
def _warm_up(name: str) -> None:
    planner.warm_up(name)
    # Two carts side by side, so that their footprints are compared.
    nodes = {f"{x}{y}": Node(f"{x}{y}", 3.0 * x, y) for x in range(2) for y in range(2)}
    site = Roadmap(nodes, (Lane("00", "10"), Lane("01", "11")))
    footprint = (1.0, 0.3), (1.0, -0.3), (-1.0, -0.3), (-1.0, 0.3)
    agvs = [Agv(f"0{y}", footprint=footprint if name == "gaco" else None) for y in range(2)]
    manager = FleetManager(site, agvs, Settings(planner=name))
    for y, agv in enumerate(agvs):
        manager.report_pose(agv.name, 0.0, y, 0.0, 0.0)
    manager.submit(Task("task", (Stop("10"),)), 0.0)
    if job := manager.planning_job(0.0):
        manager.adopt(replace(job, for_patches=True).run(), 0.0)
        replace(job, committed=[1] * len(agvs)).run()
    manager.step(0.0)
    manager.command(commands.Cancel("task"), 0.0)
    manager.step(0.0)
