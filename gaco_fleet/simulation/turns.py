"""How the manager takes its turns in a simulation: in no time, or in the time it really needs."""

import math
from collections.abc import Callable, Iterable
from time import perf_counter

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.status import Changes
from gaco_fleet.planning.live.deep_search import Moves
from gaco_fleet.simulation.link import Reading


class InstantTurns:
    """Computing takes no simulated time."""

    done_at = -math.inf  # the simulated time until which the manager computes

    def call(self, work: Callable[[], None], now: float) -> None:
        """Make a call to the manager between two turns."""
        work()

    def take(self, manager: FleetManager, readings: Iterable[Reading], now: float) -> Changes:
        _report(manager, readings, now)
        if (job := manager.planning_job(now)) is not None:
            manager.adopt(job.run(), now)
        while (search := manager.deep_search()) is not None:
            manager.adopt_moves(search.run())
        return manager.step(now)


class TimedTurns(InstantTurns):
    """Takes turns as the live service does, and lets real computing time pass as simulated time.

    A planning job or a deep search runs beside the turns. The first turn after its end adopts it.
    A manager that is busy for a whole tick misses that turn, and then reads only the latest poses.
    """

    def __init__(self, tick: float) -> None:
        self._tick = tick
        self._unread: dict[str, Reading] = {}
        self._manager: FleetManager | None = None
        self._adopt: Callable[[float], None] | None = None
        self._planned_at = -math.inf
        self._found: tuple[float, Moves] | None = None  # when a deep search ends, and its moves

    def call(self, work: Callable[[], None], now: float) -> None:
        began = perf_counter()
        try:
            work()
        finally:
            self._spend(began, now)

    def take(self, manager: FleetManager, readings: Iterable[Reading], now: float) -> Changes:
        if manager is not self._manager:  # a restart loses the job
            self._manager, self._adopt, self._found = manager, None, None
        self._unread.update((reading[0], reading) for reading in readings)
        if self.done_at >= now + self._tick:
            return Changes()
        began = perf_counter()
        _report(manager, self._unread.values(), now)
        self._unread.clear()
        if self._adopt and self._planned_at <= now:
            self._adopt(now)
            self._adopt = None
        if self._found and self._found[0] <= now:
            manager.adopt_moves(self._found[1])
            self._found = None
        changes = manager.step(now)
        job = None if self._adopt else manager.planning_job(now)
        self._spend(began, now)
        if job is not None:
            began = perf_counter()
            result = job.run()
            self._planned_at = self.done_at + perf_counter() - began
            self._adopt = lambda now: manager.adopt(result, now)
        if (search := manager.deep_search()) is not None:
            began = perf_counter()
            moves = search.run()
            self._found = self.done_at + perf_counter() - began, moves
        return changes

    def _spend(self, began: float, now: float) -> None:
        self.done_at = max(self.done_at, now) + perf_counter() - began


def _report(manager: FleetManager, readings: Iterable[Reading], now: float) -> None:
    for name, (x, y, yaw), battery in readings:
        manager.report_pose(name, x, y, yaw, now)
        if battery is not None:
            manager.report_battery(name, battery)
