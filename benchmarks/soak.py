"""Long shifts of imperfect AGVs, with faults: no gap too small, no deadlock, no lost task.

\b
python benchmarks/soak.py --agv-hours 100
python benchmarks/soak.py plant --agv-hours 3000 --seeds 100 --jobs 8
python benchmarks/soak.py my_site.yaml --agvs 20 --changes 10
"""

import heapq
import json
import os
import random
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path

import click
import upsets
from plant import plant
from sites import dead_ends, rack_hall

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import manager_class
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Reload, SetLane
from gaco_fleet.model.status import Controls, Saved
from gaco_fleet.model.task import ENDED, Stop, Task
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.service.journal import records
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, SimOptions, Simulation

STALLS = 0.2  # short ones, for each AGV and minute
DEADLOCK = 900.0  # seconds in which no task is done
FORGOTTEN = 7200.0  # seconds for which one task is open
PLANT_CHANGES = 10.0  # of each kind, in an hour
BY_THE_MAP = ("no longer on the map", "no lanes lead")  # reasons for which a task may fail


class SoakError(Exception):
    pass


@dataclass
class Result:
    done: int = 0
    failed: int = 0  # because the map changed
    upsets: int = 0
    longest_task: float = 0.0
    slowest_step: float = 0.0
    least_gap: float = 0.0
    memory: float = 0.0
    speed: float = 0.0
    error: str = ""


class Store:
    """What a journal would hold."""

    def __init__(self, agvs):
        self._statuses, self._spaces, self.controls = {}, {}, Controls(agvs)

    def add(self, changes):
        for status in (*changes.statuses, *changes.phases.values()):
            self._statuses[status.task.id] = status
            if status.state in ENDED:
                del self._statuses[status.task.id]
        self._spaces |= changes.spaces
        self.controls = changes.controls or self.controls

    def saved(self, now):
        def stored(record):
            return json.loads(json.dumps(record))

        agvs = {agv.name: agv for agv in self.controls.agvs}
        spaces = {
            name: stored(records.from_space(s, agvs[name])) for name, s in self._spaces.items()
        }
        return Saved(
            tuple(
                records.to_status(stored(records.from_status(s))) for s in self._statuses.values()
            ),
            {name: records.to_space(space) for name, space in spaces.items()},
            records.to_controls(stored(records.from_controls(self.controls))),
            now,
        )


class Shift:
    """Keeps every AGV in work, and upsets the fleet. `rates` has each upset's number in an hour."""

    def __init__(self, scenario, rates, ants, options):
        self.scenario, self.chance = scenario, random.Random(options.seed)
        self.simulation = Simulation(scenario, Settings(seed=options.seed, ants=ants), options)
        self.open, self.result, self._store = {}, Result(), Store(scenario.agvs)
        self._least_allowed = Settings().margin - 2 * options.pose_error - 1e-3
        self._rates, self._numbers, self._undoings, self._last_done = rates, count(), [], 0.0
        self._has_loads = any(agv.loaded for agv in scenario.agvs)

    def any_agv(self):
        return self.chance.choice(self.scenario.agvs).name

    def restart(self):
        old, saved = self.simulation.manager, self._store.saved(self.simulation.now)
        manager = manager_class(old.roadmap)
        self.simulation.manager = manager(old.roadmap, (), old.settings, saved, old.traits)

    def second(self, busy):
        """Each thing is followed by a step, as a node stores it before anything else happens."""
        self._undo()
        if busy:
            self._add_tasks()
        for tick in range(TICKS_PER_SECOND):
            self._step()
            if busy and tick < len(self._rates):
                self._maybe(*self._rates[tick])
        self._check()

    def _step(self):
        began = time.process_time()
        changes = self.simulation.step()
        self.result.slowest_step = max(self.result.slowest_step, time.process_time() - began)
        self._store.add(changes)
        for status in changes.statuses:
            if status.state in ENDED:
                self._count_in(status)

    def _check(self):
        simulation, now = self.simulation, self.simulation.now
        if simulation.least_gap < self._least_allowed:  # measured along every tick
            raise SoakError(f"two AGVs were {simulation.least_gap:.3f} m apart")
        if flat := [name for name, agv in simulation.fleet.agvs.items() if agv.is_flat]:
            raise SoakError(f"{flat[0]} has no charge left")
        if now > self._last_done + DEADLOCK:
            raise SoakError(f"no task was done since {self._last_done:.0f} s")
        for task, since in self.open.items():
            if now > since + FORGOTTEN:
                raise SoakError(f"task {task} is open since {since:.0f} s")

    def _count_in(self, status):
        result, since = self.result, self.open.pop(status.task.id, None)
        if since is None:
            raise SoakError(f"task {status.task.id} has ended twice")
        if status.state == "done":
            result.done, self._last_done = result.done + 1, status.finish
            result.longest_task = max(result.longest_task, status.finish - since)
        elif upsets.change_map in dict(self._rates) and any(r in status.reason for r in BY_THE_MAP):
            result.failed += 1
            if "still carries its load" in status.reason:
                self._send((Stop(self._stations(1)[0], action="drop"),), status.agv)
        else:
            raise SoakError(f"task {status.task.id} failed: {status.reason}")

    def _stations(self, number):
        roadmap = self.simulation.manager.roadmap
        names = [node.name for node in roadmap.tagged("station")] or list(roadmap.nodes)
        return self.chance.sample(names, number)

    def _add_tasks(self):
        actions = ("pick", "drop") if self._has_loads else (None, None)
        while len(self.open) < len(self.scenario.agvs):
            stops = zip(self._stations(2), actions, strict=True)
            self._send(tuple(Stop(node, 3.0, action=action) for node, action in stops))

    def _send(self, stops, agv=None):
        task = Task(f"t{next(self._numbers)}", stops, agv)
        self.open[task.id] = self.simulation.now
        self.simulation.submit(task)

    def _maybe(self, upset, per_hour):
        if self.chance.random() < per_hour / 3600:
            self.result.upsets, seconds = self.result.upsets + 1, self.chance.uniform(5, 120)
            if undoing := upset(self, seconds):
                due = self.simulation.now + seconds
                heapq.heappush(self._undoings, (due, self.result.upsets, undoing))

    def _undo(self):
        while self._undoings and self._undoings[0][0] <= self.simulation.now:
            action = heapq.heappop(self._undoings)[2]
            try:
                self.simulation.apply(action)
            except InputError:
                if not isinstance(action, SetLane):  # whose lane may have left the map
                    raise
            if isinstance(action, Reload):
                self._open_heirs()

    def _open_heirs(self):
        """A lane that was closed while it was split is closed again when it is whole."""
        due = {(a.start, a.end) for _, _, a in self._undoings if isinstance(a, SetLane)}
        given = {(lane.start, lane.end) for lane in self.scenario.roadmap.lanes if lane.closed}
        closed = self.simulation.manager.saved(self.simulation.now).controls.closed
        for ends in sorted(closed - due - given):
            self.simulation.apply(SetLane(*ends, closed=False))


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
    if site == "plant":
        return plant(agvs or 12)
    if site == "dead-ends":
        return with_fleet(dead_ends(), agvs or 8, seed)
    if site == "crowded":
        return with_fleet(rack_hall(3, 1, side=3), agvs or 45, seed)
    file = bundled("warehouse.yaml") if site == "warehouse" else Path(site)
    return replace(load_scenario(file, agvs=agvs or 12, tasks=1, seed=seed), tasks=())


def soak(site, agvs, agv_hours, rates, ants, options):
    warm_up(Settings())
    scenario = scenario_of(site, agvs, options.seed)
    shift, began = Shift(scenario, rates, ants, options), time.process_time()
    seconds, early_memory = round(3600 * agv_hours / len(scenario.agvs)), resident_megabytes()
    result, simulation = shift.result, shift.simulation
    try:
        for second in range(seconds):
            shift.second(busy=True)
            if second == seconds // 10:
                early_memory = resident_megabytes()
        while shift.open:
            shift.second(busy=False)
    except Exception as error:
        cause = error if isinstance(error, SoakError) else traceback.format_exc()
        reasons = (s.reason for s in simulation.manager.agv_statuses() if s.reason)
        result.error = "\n  ".join([f"at {simulation.now:.0f} s: {cause}", *reasons])
    result.least_gap, result.memory = simulation.least_gap, resident_megabytes() - early_memory
    result.speed = simulation.now / (time.process_time() - began)
    return result


def row(site, scenario, results):
    def total(key, how=sum):
        return how(getattr(result, key) for result in results)

    return (
        f"| {site} | {len(scenario.agvs)} on {len(scenario.roadmap.nodes)} | {total('done')} "
        f"| {total('failed')} | {total('upsets')} | {total('longest_task', max):.0f} s "
        f"| {total('least_gap', min):.3f} m | {total('slowest_step', max):.1f} s "
        f"| {total('memory', max):+.1f} MB | {total('speed', min):.0f} |"
    )


@click.command(help=__doc__)
@click.argument("sites", nargs=-1)
@click.option("--agvs", type=int, help="In place of each site's own number.")
@click.option("--agv-hours", default=100.0, show_default=True, help="On each site, in all.")
@click.option("--faults", default=30.0, show_default=True, help="Of each kind, in an hour.")
@click.option(
    "--changes",
    type=float,
    help="Pauses, jams, areas, restarts and new maps: of each, in an hour [10 on plant, else 0].",
)
@click.option("--pose-error", default=0.03, show_default=True)
@click.option("--stop-short", default=0.15, show_default=True)
@click.option("--latency", default=0.3, show_default=True)
@click.option("--ants", default=Settings().ants, show_default=True, help="Fewer make it faster.")
@click.option("--seed", default=0, show_default=True, help="The first.")
@click.option("--seeds", default=1, show_default=True, help="Runs that share the hours.")
@click.option("--jobs", default=1, show_default=True, help="Processes.")
def main(sites, agvs, agv_hours, faults, changes, ants, seed, seeds, jobs, **imperfections):
    print(
        "| Site | AGVs on nodes | Tasks done | Failed by a new map | Faults and changes "
        "| Longest task | Least gap | Slowest step | Memory growth | Times real time |\n"
        + ("|---" * 10 + "|")
    )
    warm_up(Settings())
    errors = []
    for site in sites or ("warehouse", "dead-ends", "crowded", "plant"):
        often = PLANT_CHANGES * (site == "plant") if changes is None else changes
        rates = [(each, faults) for each in upsets.FAULTS]
        rates += [(each, often) for each in upsets.CHANGES if often]
        runs = [SimOptions(n, stalls=STALLS, **imperfections) for n in range(seed, seed + seeds)]
        with ProcessPoolExecutor(jobs) as pool:
            results = list(
                pool.map(partial(soak, site, agvs, agv_hours / seeds, rates, ants), runs)
            )
        print(row(site, scenario_of(site, agvs, seed), results), flush=True)
        failed = ((run, each) for run, each in zip(runs, results, strict=True) if each.error)
        errors += (f"{site}, seed {run.seed}, {each.error}" for run, each in failed)
    if errors:
        sys.exit("\n".join(errors))


if __name__ == "__main__":
    main()
