"""Run a scenario to its end, as fast as possible."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TextIO

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.scenario.arrivals import ArrivalQueue, random_arrivals
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.fleet import all_agvs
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
    arrivals: Mapping[str, float] = field(default_factory=dict)  # of the demand's tasks, by id

    @property
    def succeeded(self) -> bool:
        return all(status.state in ("done", "cancelled") for status in self.tasks)

    def lead_times(self) -> list[float]:
        """The seconds from arrival to end, for each task of the demand that is done."""
        return [
            status.finish - self.arrivals[status.task.id]
            for status in self.tasks
            if status.state == "done" and status.finish and status.task.id in self.arrivals
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "tasks": [
                {
                    "id": status.task.id,
                    "state": status.state,
                    "agv": status.agv,
                    "arrival": self.arrivals.get(status.task.id, 0.0),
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
    """Run until nothing more can happen, or `options.until`. A demand needs that end.

    The trace is written to its file as the run goes. `watch` is called after every tick, with
    the time and the tasks that changed.
    """
    warm_up(settings)
    began = time.perf_counter()
    simulation = Simulation(scenario, settings, options)
    level_of = simulation.fleet.building.level_of if scenario.roadmap.levels else None
    with_yaw = any(agv.has_front for agv in all_agvs(scenario))
    writer = TraceWriter(trace, level_of, with_yaw) if trace else None
    statuses = {task.id: TaskStatus(task, "queued") for task in scenario.tasks}
    warnings: deque[str] = deque(maxlen=KEPT_WARNINGS)
    until = math.inf if options.until is None else options.until
    demand = ArrivalQueue(random_arrivals(scenario, options.seed) if until < math.inf else ())
    arrivals: dict[str, float] = {}
    while True:
        for task in demand.due(simulation.now):
            arrivals[task.id] = simulation.now
            simulation.submit(task)
        changes = simulation.step()
        statuses.update((status.task.id, status) for status in changes.statuses)
        warnings.extend(f"{simulation.now:.1f} s: {warning}" for warning in changes.warnings)
        if writer:
            writer.write(simulation.now, simulation.fleet.agvs.values())
        if watch:
            watch(simulation.now, changes.statuses)
        ended = simulation.now >= until or (demand.next_time >= until and simulation.at_rest())
        if recording:
            recording.add(simulation, changes, ended)
        if ended:
            break
    flat = (name for name, agv in simulation.fleet.agvs.items() if agv.is_flat)
    warnings.extend(f"{simulation.now:.1f} s: {name} has no charge left" for name in flat)
    seconds = time.perf_counter() - began
    results, gap = tuple(statuses.values()), simulation.least_gap
    return Report(results, gap, simulation.now, seconds, tuple(warnings), arrivals)
