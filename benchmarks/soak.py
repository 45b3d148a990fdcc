"""A long shift with stalls, silences and closed lanes: no contact, no deadlock, flat memory.

python benchmarks/soak.py --agv-hours 1000
"""

import os
import random
import time
from dataclasses import replace
from pathlib import Path

import click

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import SetLane
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Silence, Stall
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, SimOptions, Simulation

STALLS = 0.2  # short ones, for each AGV and minute
DEADLOCK = 900.0  # seconds in which no task ends, or for the last ones to end


class Shift:
    """Keeps every AGV in work, and throws faults at the fleet."""

    def __init__(self, scenario, faults, seed):
        self.simulation = Simulation(scenario, Settings(seed=seed), SimOptions(seed, stalls=STALLS))
        self.open, self.done, self.faults = {}, 0, 0
        self.longest_task = self.last_done = self.slowest_step = 0.0
        self._scenario, self._rng, self._count = scenario, random.Random(seed), 0
        roadmap = scenario.roadmap
        self._stations = [node.name for node in roadmap.tagged("station")] or list(roadmap.nodes)
        self._reopen, self._chance = {}, faults / 3600

    def second(self, busy):
        simulation = self.simulation
        if busy:
            self._add_tasks()
            self._add_faults()
        for lane in [lane for lane, when in self._reopen.items() if when <= simulation.now]:
            simulation.apply(SetLane(*lane, closed=False))
            del self._reopen[lane]
        for _ in range(TICKS_PER_SECOND):
            began = time.process_time()
            for status in simulation.step().statuses:
                self._count_in(status)
            self.slowest_step = max(self.slowest_step, time.process_time() - began)
        if simulation.least_gap < 0:
            raise click.ClickException(f"two AGVs touched by {simulation.now:.0f} s")
        if simulation.now > self.last_done + DEADLOCK:
            raise click.ClickException(f"no task has ended since {self.last_done:.0f} s")

    def _count_in(self, status):
        if status.state == "failed":
            raise click.ClickException(f"task {status.task.id} failed: {status.reason}")
        if status.state == "done":
            self.done, self.last_done = self.done + 1, status.finish
            self.longest_task = max(
                self.longest_task, status.finish - self.open.pop(status.task.id)
            )

    def _add_tasks(self):
        while len(self.open) < len(self._scenario.agvs):
            self._count += 1
            stops = tuple(Stop(node, 3.0) for node in self._rng.sample(self._stations, 2))
            self.open[f"t{self._count}"] = self.simulation.now
            self.simulation.submit(Task(f"t{self._count}", stops))

    def _add_faults(self):
        rng, simulation = self._rng, self.simulation
        for kind in (Stall, Silence, SetLane):
            if rng.random() < self._chance:
                self.faults, seconds = self.faults + 1, rng.uniform(5, 120)
                if kind is SetLane:
                    lane = rng.choice(self._scenario.roadmap.lanes)
                    simulation.apply(SetLane(lane.start, lane.end, closed=True))
                    self._reopen[lane.start, lane.end] = simulation.now + seconds
                else:
                    simulation.apply(kind(rng.choice(self._scenario.agvs).name, seconds))


def resident_megabytes():
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@click.command(help=__doc__)
@click.argument("site", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--agvs", default=12, show_default=True)
@click.option("--agv-hours", default=1000.0, show_default=True)
@click.option("--faults", default=30.0, show_default=True, help="Of each kind, in an hour.")
@click.option("--seed", default=0, show_default=True)
def main(site, agvs, agv_hours, faults, seed):
    scenario = load_scenario(site or bundled("warehouse.yaml"), agvs=agvs, tasks=1, seed=seed)
    warm_up(Settings())
    shift, began = Shift(replace(scenario, tasks=()), faults, seed), time.perf_counter()
    print("| Hour | Tasks done | Faults | Longest task | Least gap | Slowest step | Memory |")
    print("|---|---|---|---|---|---|---|")
    seconds = round(3600 * agv_hours / agvs)
    for second in range(1, seconds + 1):
        shift.second(busy=True)
        if second % 3600 == 0 or second == seconds:
            print(
                f"| {second / 3600:.1f} | {shift.done} | {shift.faults} "
                f"| {shift.longest_task:.0f} s | {shift.simulation.least_gap:.2f} m "
                f"| {shift.slowest_step:.1f} s | {resident_megabytes():.1f} MB |",
                flush=True,
            )
    while shift.open:
        shift.second(busy=False)
    speed = shift.simulation.now / (time.perf_counter() - began)
    print(f"All {shift.done} tasks done, with no contact, at {speed:.0f} times real time.")


if __name__ == "__main__":
    main()
