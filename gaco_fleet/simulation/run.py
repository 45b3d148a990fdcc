"""Run a scenario to its end, as fast as possible."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TextIO

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.recording import Recording
from gaco_fleet.simulation.simulation import Simulation
from gaco_fleet.simulation.trace import TraceWriter

__all__ = ["Report", "SimOptions", "Simulation", "simulate"]

KEPT_WARNINGS = 100


@dataclass(frozen=True)
class Report:
    tasks: tuple[TaskStatus, ...]
    least_gap: float  # metres between rims; infinite for a single AGV
    simulated_seconds: float
    wall_seconds: float  # without compiling the planner
    warnings: tuple[str, ...]  # the latest

    @property
    def succeeded(self) -> bool:
        return all(status.state in ("done", "cancelled") for status in self.tasks)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "tasks": [
                {
                    "id": status.task.id,
                    "state": status.state,
                    "agv": status.agv,
                    "finish": status.finish,
                    "reason": status.reason,
                }
                for status in self.tasks
            ],
            "least_gap": self.least_gap if self.least_gap < math.inf else None,
            "simulated_seconds": self.simulated_seconds,
            "wall_seconds": self.wall_seconds,
            "warnings": list(self.warnings),
        }


def simulate(
    scenario: Scenario,
    settings: Settings,
    options: SimOptions,
    trace: TextIO | None = None,
    watch: Callable[[float, list[TaskStatus]], None] | None = None,
    recording: Recording | None = None,
) -> Report:
    """Run until nothing more can happen, or `options.until`.

    The trace is written to its file as the run goes. `watch` is called after every tick, with
    the time and the tasks that changed.
    """
    warm_up(settings)
    began = time.perf_counter()
    simulation = Simulation(scenario, settings, options)
    writer = TraceWriter(trace) if trace else None
    statuses = {task.id: TaskStatus(task, "queued") for task in scenario.tasks}
    warnings: deque[str] = deque(maxlen=KEPT_WARNINGS)
    until = math.inf if options.until is None else options.until
    while True:
        changes = simulation.step()
        statuses.update((status.task.id, status) for status in changes.statuses)
        warnings.extend(f"{simulation.now:.1f} s: {warning}" for warning in changes.warnings)
        if writer:
            writer.write(simulation.now, simulation.fleet.agvs.values())
        if watch:
            watch(simulation.now, changes.statuses)
        ended = simulation.now >= until or simulation.at_rest()
        if recording:
            recording.add(simulation, changes, ended)
        if ended:
            break
    seconds = time.perf_counter() - began
    results = tuple(statuses.values())
    return Report(results, simulation.least_gap, simulation.now, seconds, tuple(warnings))
