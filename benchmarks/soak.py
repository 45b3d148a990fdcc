"""Long shifts of imperfect AGVs, with faults: no gap too small, no deadlock, flat memory.

python benchmarks/soak.py --agv-hours 100
python benchmarks/soak.py my_site.yaml --agvs 20
"""

import os
import random
import time
from dataclasses import replace
from pathlib import Path

import click
from sites import dead_ends, rack_hall

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import SetLane
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Scenario, Silence, Stall
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, SimOptions, Simulation

STALLS = 0.2  # short ones, for each AGV and minute
DEADLOCK = 900.0  # seconds in which no task ends, or for the last ones to end


class Shift:
    """Keeps every AGV in work, and throws faults at the fleet."""

    def __init__(self, scenario, faults, options):
        seed = options.seed
        self.simulation = Simulation(scenario, Settings(seed=seed), options)
        self._least_allowed = Settings().margin - 2 * options.pose_error - 1e-3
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
        if simulation.least_gap < self._least_allowed:  # measured along every tick
            gap = simulation.least_gap
            raise click.ClickException(f"two AGVs were {gap:.3f} m apart by {simulation.now:.0f} s")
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


def with_fleet(roadmap, agvs, seed):
    starts = random.Random(seed).sample(sorted(set(roadmap.nodes) - zoned(roadmap)), agvs)
    fleet = (Agv(f"agv{n}", start, 1.0, 0.3, 0.5, 1.0) for n, start in enumerate(starts))
    return Scenario(roadmap, tuple(fleet), ())


def zoned(roadmap):
    return {node for zone in roadmap.zones for node in zone.nodes}


def scenario_of(site, agvs, seed):
    if site == "dead-ends":
        return with_fleet(dead_ends(), agvs or 8, seed)
    if site == "crowded":
        return with_fleet(rack_hall(3, 1, side=3), agvs or 45, seed)
    file = bundled("warehouse.yaml") if site == "warehouse" else Path(site)
    return replace(load_scenario(file, agvs=agvs or 12, tasks=1, seed=seed), tasks=())


def soak(site, scenario, agv_hours, faults, options):
    shift, began = Shift(scenario, faults, options), time.process_time()
    seconds, early_memory = round(3600 * agv_hours / len(scenario.agvs)), 0.0
    for second in range(seconds):
        shift.second(busy=True)
        if second == seconds // 10:
            early_memory = resident_megabytes()
    while shift.open:
        shift.second(busy=False)
    speed = shift.simulation.now / (time.process_time() - began)
    print(
        f"| {site} | {len(scenario.agvs)} on {len(scenario.roadmap.nodes)} | {shift.done} "
        f"| {shift.faults} | {shift.longest_task:.0f} s | {shift.simulation.least_gap:.3f} m "
        f"| {shift.slowest_step:.1f} s | {resident_megabytes() - early_memory:+.1f} MB "
        f"| {speed:.0f} |",
        flush=True,
    )


@click.command(help=__doc__)
@click.argument("sites", nargs=-1)
@click.option("--agvs", type=int, help="In place of each site's own number.")
@click.option("--agv-hours", default=100.0, show_default=True, help="On each site.")
@click.option("--faults", default=30.0, show_default=True, help="Of each kind, in an hour.")
@click.option("--pose-error", default=0.03, show_default=True)
@click.option("--stop-short", default=0.15, show_default=True)
@click.option("--latency", default=0.3, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(sites, agvs, agv_hours, faults, seed, **imperfections):
    warm_up(Settings())
    options = SimOptions(seed, stalls=STALLS, **imperfections)
    print(
        "| Site | AGVs on nodes | Tasks done | Faults | Longest task | Least gap | Slowest step "
        "| Memory growth | Times real time |\n" + "|---" * 9 + "|"
    )
    for site in sites or ("warehouse", "dead-ends", "crowded"):
        soak(site, scenario_of(site, agvs, seed), agv_hours, faults, options)


if __name__ == "__main__":
    main()
