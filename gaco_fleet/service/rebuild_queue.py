"""Reads a new map and builds the planner's site on a thread, while the fleet drives on."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager, warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.maps.outline import Outline
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.service.rebuild import Blueprint, Rebuild

UNCHANGED = "the map has not changed"

Answer = Future[tuple[str, ...]]  # what has changed, in words; or an InputError


@dataclass
class Outcome:
    """`reloads` has the sender of each reload command that this answers."""

    reloads: list[tuple[str, Answer]]
    manager: FleetManager | None = None
    outline: Outline | None = None  # of its map, if that is new
    notes: tuple[str, ...] = ()
    refusal: str = ""

    def answer(self) -> None:
        for _, answer in self.reloads:
            if self.refusal:
                answer.set_exception(InputError(self.refusal))
            else:
                answer.set_result(self.notes)


@dataclass
class _Job:
    future: Future[Rebuild | None]
    reloads: list[tuple[str, Answer]]


class RebuildQueue:
    """One runs at a time. Reloads that come meanwhile share the next one."""

    def __init__(
        self, settings: Settings, read_map: Callable[[], Roadmap] | None, wake: Callable[[], None]
    ) -> None:
        self.settings = settings  # that the manager has, or will soon have
        self._read_map, self._wake = read_map, wake
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="rebuild")
        self._reloads: list[tuple[str, Answer]] = []
        self._shapes: dict[str, Agv] = {}  # that these AGVs are to have
        self._job: _Job | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._job or self._reloads or self._shapes)

    def close(self) -> None:
        self._worker.shutdown()

    def reload(self, sender: str) -> Answer:
        if self._read_map is None:
            raise InputError("this map was not read from a file")
        answer: Answer = Future()
        answer.set_running_or_notify_cancel()  # so that no waiter can cancel it
        self._reloads.append((sender, answer))
        return answer

    def reshape(self, agv: Agv) -> None:
        self._shapes[agv.name] = agv

    def advance(self, manager: FleetManager, now: float) -> Outcome | None:
        """Call this in each turn. It returns an outcome when a rebuild has ended."""
        if self._job is None:
            self._begin(manager)
        elif self._job.future.done():
            job, self._job = self._job, None
            try:
                return self._finish(job, manager, now)
            except InputError as error:
                if not job.reloads:  # or it would be tried for ever
                    self.settings, self._shapes = manager.settings, {}
                return Outcome(job.reloads, refusal=str(error))
        return None

    def _begin(self, manager: FleetManager) -> None:
        if self._reloads:
            self._start(partial(self._for_new_map, Blueprint.of(manager)), self._reloads)
            self._reloads = []
        elif self._shapes or self.settings != manager.settings:
            blueprint = Blueprint(
                manager.roadmap, self._fleet(manager), self.settings, manager.traits
            )
            self._start(partial(_for_settings, blueprint), [])

    def _fleet(self, manager: FleetManager) -> tuple[Agv, ...]:
        return tuple(self._shapes.get(agv.name, agv) for agv in manager.agvs)

    def _start(self, work: Callable[[], Rebuild | None], reloads: list[tuple[str, Answer]]) -> None:
        self._job = _Job(self._worker.submit(work), reloads)
        self._job.future.add_done_callback(lambda _: self._wake())

    def _for_new_map(self, blueprint: Blueprint) -> Rebuild | None:
        assert self._read_map is not None
        try:
            return Rebuild.for_map(blueprint, self._read_map())
        except InputError:
            raise
        except Exception as error:  # no file may stop a running fleet
            raise InputError(f"the map cannot be used: {type(error).__name__}: {error}") from error

    def _finish(self, job: _Job, manager: FleetManager, now: float) -> Outcome | None:
        if (rebuild := job.future.result()) is None:
            return Outcome(job.reloads, notes=(UNCHANGED,))
        blueprint, change = rebuild.blueprint, rebuild.change
        if blueprint.agvs != (
            fleet := self._fleet(manager)
        ):  # the site was built for another fleet
            again = partial(Rebuild.prepare, replace(blueprint, agvs=fleet), change)
            self._start(again, job.reloads)
            return None
        successor, self._shapes = rebuild.successor(manager, now), {}
        if change is None:
            return Outcome([], successor)
        return Outcome(job.reloads, successor, change.new, change.description)


def _for_settings(blueprint: Blueprint) -> Rebuild:
    warm_up(blueprint.settings)
    return Rebuild.prepare(blueprint)
