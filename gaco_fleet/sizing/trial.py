"""The simulations of a study. Each may run in another process, or on another machine."""

from collections import Counter
from dataclasses import replace
from random import Random
from typing import get_args

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.scenario.arrivals import HOUR, ArrivalQueue
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.battery import CHARGE_TIME
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.simulation import Simulation
from gaco_fleet.sizing.fleets import chargers_for
from gaco_fleet.sizing.parts import PartUse
from gaco_fleet.sizing.results import CHARGERS, Part, Run, Use
from gaco_fleet.sizing.sampler import Sampler
from gaco_fleet.sizing.workload import WARM_UP, measured_tasks, mix, workload

TIMED_TASKS = 12


def time_a_task(scenario: Scenario, options: SimOptions) -> float:
    """The mean seconds that the first AGV needs for a task, alone and with no need to charge."""
    alone = replace(scenario, agvs=(replace(scenario.agvs[0], range=None),))
    simulation = _start(alone, options)
    for number, task in enumerate(mix(scenario.demand, TIMED_TASKS, Random(options.seed))):
        status = TaskStatus(replace(task, id=f"d{number}"), "queued")
        simulation.submit(status.task)
        while status.state != "done":
            if status.state == "failed" or simulation.at_rest():
                raise _impossible(status)
            status = [status, *simulation.step().statuses][-1]
    return simulation.now / TIMED_TASKS


def run_fleet(scenario: Scenario, options: SimOptions, seconds: float) -> Run:
    return _Trial(scenario, options, seconds).run()


class _Trial:
    def __init__(self, scenario: Scenario, options: SimOptions, seconds: float) -> None:
        self._scenario, self._seed, self._seconds = scenario, options.seed, seconds
        self._simulation = _start(scenario, options)
        self._arrivals = ArrivalQueue(workload(scenario.demand, seconds, options.seed))
        self._sampler = Sampler(seconds)
        self._open: dict[str, float] = {}  # when each task arrived

    def run(self) -> Run:
        self._run_until(self._seconds * WARM_UP)
        self._sampler.restart()
        charge = self._charge()
        lead_times = self._run_until(self._seconds)
        return self._result(lead_times, charge - self._charge())

    def _run_until(self, end: float) -> list[float]:
        """Returns the lead times of the tasks that were done."""
        simulation, lead_times = self._simulation, []
        while simulation.now < end:
            for task in self._arrivals.due(simulation.now):
                self._open[task.id] = simulation.now
                if not simulation.manager.is_full():
                    simulation.submit(task)
            if not self._open:
                self._sampler.skip_rest(simulation, min(self._arrivals.next_time, end))
            changes = simulation.step()
            self._sampler.add(simulation, changes)
            for status in changes.statuses:
                if status.state == "failed":
                    raise _impossible(status)
                if status.state == "done" and status.task.id in self._open:
                    lead_times.append(simulation.now - self._open.pop(status.task.id))
        return lead_times

    def _charge(self) -> float:
        """The fleet's charge, in full batteries."""
        return sum(agv.battery or 0.0 for agv in self._simulation.fleet.agvs.values())

    def _result(self, done: list[float], charge_lost: float) -> Run:
        samples, agvs = self._sampler.samples, self._scenario.agvs
        seconds, total = self._seconds * (1 - WARM_UP), self._sampler.looks * len(agvs)
        counts = Counter(sample.use for sample in samples)
        counts["idle"] = total - len(samples)
        # A run may end before the batteries are low. What they lost must still be put back.
        owed = charge_lost * (agvs[0].charge_time or CHARGE_TIME) / seconds / len(agvs)
        charging = max(counts["charging"] / total + owed, 0.0)
        working = sum(sample.has_task and sample.use != "charging" for sample in samples)
        lead_times = self._with_overdue(done)
        return Run(
            self._seed,
            arrived=measured_tasks(self._scenario.demand, self._seconds),
            done=len(done),
            per_hour=len(done) * HOUR / seconds,
            lead_time_mean=float(np.mean(lead_times)),
            lead_time_p95=float(np.percentile(lead_times, 95)),
            time={use: counts[use] / total for use in get_args(Use)},
            work=working / total + charging,
            flat=sum(agv.is_flat for agv in self._simulation.fleet.agvs.values()),
            parts=self._parts(charging * len(agvs)),
        )

    def _with_overdue(self, lead_times: list[float]) -> list[float]:
        """Add the age of each open task that is older than those at the end of the warm-up."""
        ages = [self._simulation.now - arrival for arrival in self._open.values()]
        overdue = [age for age in ages if age > self._seconds * WARM_UP]
        return lead_times + overdue or ages or [0.0]

    def _parts(self, agvs_charging: float) -> dict[Part, float]:
        scenario, sampler = self._scenario, self._sampler
        headway = 2 * (2 * scenario.agvs[0].radius + scenario.model_options.margin)
        looks = {Part("lift", name): float(count) for name, count in sampler.lift_looks.items()}
        looks |= PartUse(side_by_side(scenario.roadmap), sampler.samples, headway).looks()
        parts = {part: count / sampler.looks for part, count in looks.items()}
        if scenario.agvs[0].range:
            parts[CHARGERS] = agvs_charging / len(chargers_for(scenario))
        return parts


def _start(scenario: Scenario, options: SimOptions) -> Simulation:
    settings = Settings(seed=options.seed, margin=scenario.model_options.margin)
    warm_up(settings)
    return Simulation(scenario, settings, options)


def _impossible(status: TaskStatus) -> InputError:
    stops = " to ".join(quoted(stop.node) for stop in status.task.stops)
    return InputError(f"demand: the task from {stops} cannot be done: {status.reason}")
