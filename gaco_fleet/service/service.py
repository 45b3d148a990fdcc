"""The fleet manager as a live service: journalled, and planning on a thread of its own."""

import logging
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import manager_class
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Command, Reload
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved
from gaco_fleet.model.task import ENDED, MAX_OPEN_TASKS, Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.deep_search import Moves
from gaco_fleet.planning.live.job import Job, Replan
from gaco_fleet.service.agv_names import AgvNames
from gaco_fleet.service.journal import Journal, LoggedCommand
from gaco_fleet.service.load import Load
from gaco_fleet.service.rebuild import obeyed
from gaco_fleet.service.rebuild_queue import Answer, Outcome, RebuildQueue

LONGEST_CAUSE = 200  # characters of a planner's error, in warnings and diagnostics


@dataclass(frozen=True)
class RefusedMessage:
    """A message that never became a task. It is not stored, so its id can be used again."""

    task_id: str | None
    reason: str


class QueueFullError(InputError):
    """The task is not stored, so it can be sent again later with the same id."""


class FleetService:
    """Use it from one thread. It calls `wake`, from any thread, to ask for a `turn` soon."""

    def __init__(
        self,
        roadmap: Roadmap,
        agvs: Sequence[Agv],
        settings: Settings,
        journal: Journal,
        wake: Callable[[], None],
        traits: FleetTraits | None = None,
        log_error: Callable[[str], None] = logging.error,
        read_map: Callable[[], Roadmap] | None = None,
        tap: Callable[[FleetManager], FleetManager] = lambda manager: manager,
    ) -> None:
        """Each manager is used through what `tap` returns for it, such as a recorder."""
        self._journal, self._wake, self._log_error, self._tap = journal, wake, log_error, tap
        self._warnings: list[str] = []
        self.load = Load(lambda text: self._warnings.append(text))
        self.saved = self._resume(roadmap, agvs)
        self.controls = self.saved.controls
        self.agv_names = AgvNames(agv.name for agv in (*agvs, *self.controls.agvs))
        manager = manager_class(roadmap)
        self.manager = tap(manager(roadmap, self.controls.agvs, settings, self.saved, traits))
        self._rebuilds = RebuildQueue(settings, read_map, wake)
        self._repeats = list(self.saved.statuses)
        self._refusals: list[RefusedMessage] = []
        self._commands: list[LoggedCommand] = []  # since the last turn
        self._unstored: set[str] = set()  # ids submitted since the last turn
        self._worker = ThreadPoolExecutor(2, thread_name_prefix="planner")
        self._planning: Future[Replan] | None = None
        self._searching: Future[Moves] | None = None
        self.replans, self.replan_seconds = 0, 0.0  # how many, and how long the last took
        self.planner_failures, self.planner_error = 0, ""  # the error is empty after a good replan

    def close(self) -> None:
        self._worker.shutdown()
        self._rebuilds.close()

    def at_rest(self) -> bool:
        return not (self._planning or self._rebuilds.is_busy) and self.manager.at_rest()

    @property
    def journal_path(self) -> Path:
        """For readers on other threads."""
        return self._journal.path

    def stored(self, task_id: str) -> TaskStatus | None:
        """The last stored status of any task, however old."""
        return self._journal.status(task_id)

    def submit(self, task: Task, now: float) -> bool:
        """Returns whether the id is new. Raises QueueFullError if too many tasks are open."""
        known = self._journal.status(task.id)
        new = not known and task.id not in self._unstored
        if new and self.manager.is_full():
            full = f"the queue is full, with {MAX_OPEN_TASKS} open tasks"
            raise QueueFullError(f"{full}; send this one again later")
        self._unstored.add(task.id)
        if known and known.state in ENDED:  # the manager may have forgotten it
            self._repeats.append(known)
        else:
            stored = [status for name in task.after if (status := self._journal.status(name))]
            self.manager.submit(self.agv_names.corrected(task), now, stored)
        self._wake()
        return new

    def refuse(self, refusal: RefusedMessage) -> None:
        self._refusals.append(refusal)
        self._wake()

    def command(self, command: Command, now: float, sender: str = "") -> Answer | None:
        """Raises InputError if the command is refused. It is logged in either case.

        A reload takes a while. Its answer comes when it is in the journal.
        """
        self._wake()
        try:
            if isinstance(command, Reload):
                return self._rebuilds.reload(sender)
            if (manager := obeyed(self.manager, command, now)) is not self.manager:
                self._use(manager)
        except InputError as error:
            self.refuse_command(command, sender, error)
            raise
        if isinstance(command, AddAgv):
            self.agv_names.add(command.agv.name)
        self._commands.append(LoggedCommand(command, sender))
        return None

    def retune(self, settings: Settings) -> None:
        """The manager will soon have these settings."""
        self._rebuilds.settings = settings

    def reshape(self, agv: Agv) -> None:
        """This will soon replace the AGV of the same name, which keeps its task and its space."""
        self._rebuilds.reshape(agv)

    def refuse_command(self, command: Command, sender: str, error: InputError) -> None:
        self._commands.append(LoggedCommand(command, sender, str(error)))

    def turn(self, now: float) -> tuple[Changes, list[RefusedMessage]]:
        """Step the manager, store its changes, and return them for publishing.

        After a JournalError the manager is ahead of the disk, so the service must be closed.
        """
        if rebuilt := self._rebuilds.advance(self.manager, now):
            self._take(rebuilt)
        if self._planning and self._planning.done():
            self._finish_planning(self._planning, now)
            self._planning = None
        self._keep_searching()
        # Stepping between two jobs lets clearances grow however busy the planner is.
        changes = self.manager.step(now)
        if not self._planning and (job := self.manager.planning_job(now)) is not None:
            self._planning = self._worker.submit(self._timed, job)
            self._planning.add_done_callback(lambda _: self._wake())
        self._journal.store(changes, self._commands, now, rebuilt.outline if rebuilt else None)
        if rebuilt:
            rebuilt.answer()
        self._commands.clear()
        self._unstored.clear()
        self.controls = changes.controls or self.controls
        repeats, refusals = self._sort_refusals()
        changes.statuses = [*self._repeats, *changes.statuses, *repeats]
        changes.warnings = [*self._warnings, *changes.warnings]
        self._repeats, self._warnings, self._refusals = [], [], []
        return changes, refusals

    def _take(self, outcome: Outcome) -> None:
        for sender, _ in outcome.reloads:
            self._commands.append(LoggedCommand(Reload(), sender, outcome.refusal))
        if outcome.refusal:
            what = "the map was not reloaded" if outcome.reloads else "the fleet stays as it was"
            self._warnings.append(f"{what}: {outcome.refusal}")
        elif outcome.manager is None:
            self._warnings += outcome.notes
        else:
            self._use(outcome.manager)

    def _use(self, manager: FleetManager) -> None:
        """What the planner is doing for the old manager comes to nothing."""
        self.manager, self._planning, self._searching = self._tap(manager), None, None

    def _keep_searching(self) -> None:
        if self._searching and self._searching.done():
            if error := self._searching.exception():
                self._note_failure(error)
            self.manager.adopt_moves(() if error else self._searching.result())
            self._searching = None
        if (search := self.manager.deep_search()) is not None:
            self._searching = self._worker.submit(search.run)
            self._searching.add_done_callback(lambda _: self._wake())

    def _finish_planning(self, planning: Future[Replan], now: float) -> None:
        if (error := planning.exception()) is None:
            self.planner_error = ""
            self.manager.adopt(planning.result(), now)
        else:
            self.manager.planning_failed(self._note_failure(error), now)

    def _note_failure(self, error: BaseException) -> str:
        cause = f"{type(error).__name__}: {error}"[:LONGEST_CAUSE]
        if cause != self.planner_error:  # a retry that fails in the same way would fill the log
            self._log_error(f"the planner failed:\n{''.join(traceback.format_exception(error))}")
        self.planner_failures, self.planner_error = self.planner_failures + 1, cause
        return cause

    def _timed(self, job: Job) -> Replan:
        began = time.monotonic()
        result = job.run()
        self.replans, self.replan_seconds = self.replans + 1, time.monotonic() - began
        return result

    def _sort_refusals(self) -> tuple[list[TaskStatus], list[RefusedMessage]]:
        """A bad message with a real task's id repeats that task's status, instead of `failed`."""
        repeats, refusals = [], []
        for refusal in self._refusals:
            if known := refusal.task_id and self._journal.status(refusal.task_id):
                repeats.append(known)
            else:
                refusals.append(refusal)
        return repeats, refusals

    def _resume(self, roadmap: Roadmap, agvs: Sequence[Agv]) -> Saved:
        closed = frozenset((lane.start, lane.end) for lane in roadmap.lanes if lane.closed)
        saved = self._journal.load() or Saved((), {}, Controls((), closed))
        fleet = self._merge(agvs, saved)
        paused = saved.controls.paused_agvs & fleet.keys()
        controls = replace(
            saved.controls, agvs=tuple(fleet.values()), paused_agvs=frozenset(paused)
        )
        self._journal.start(agvs, controls, saved.spaces)
        return replace(saved, controls=controls)

    def _merge(self, agvs: Sequence[Agv], saved: Saved) -> dict[str, Agv]:
        """The fleet as it was, with the edits made to the scenario since."""
        fleet = {agv.name: agv for agv in saved.controls.agvs}
        before = {agv.name: agv for agv in self._journal.scenario_agvs()}
        for agv in agvs:
            old = before.pop(agv.name, None)
            if old and agv.name not in fleet:
                self._warnings.append(f"{agv.name} stays removed; an add command brings it back")
            elif agv != old:
                fleet[agv.name] = agv
        for name in sorted(before.keys() & fleet.keys()):
            if name in saved.spaces:
                self._warnings.append(
                    f"{name} has left the scenario, but keeps its space until a remove command"
                )
            else:
                del fleet[name]
        return fleet
