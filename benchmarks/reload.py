"""What a reload costs a busy fleet: computing time, and driving that is lost.

python benchmarks/reload.py 10 100 500
"""

import random
import time
from dataclasses import replace

import click
import numpy as np
from sites import rack_hall

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.service.rebuild import Blueprint, Rebuild
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, SimOptions, Simulation

BEFORE, AFTER = 20, 20  # seconds of driving
NODES_PER_AGV = 12


def hall_for(agvs):
    return next(
        hall
        for size in range(1, 100)
        if len((hall := rack_hall(3 * size, size)).nodes) >= NODES_PER_AGV * agvs
    )


def with_station_moved(roadmap):
    node = roadmap.tagged("station")[0]
    return replace(roadmap, nodes={**roadmap.nodes, node.name: replace(node, x=node.x + 0.05)})


def busy_fleet(roadmap, agvs, seed):
    chance, stations = random.Random(seed), [node.name for node in roadmap.tagged("station")]
    starts = chance.sample(sorted(roadmap.nodes), agvs)
    fleet = tuple(Agv(f"agv{n}", start, 1.0, 0.3, 0.5, 1.0) for n, start in enumerate(starts))
    tasks = (Task(a.name, tuple(map(Stop, chance.sample(stations, 12))), a.name) for a in fleet)
    options = SimOptions(seed, pose_error=0.03, stop_short=0.15, latency=0.3)
    return Simulation(Scenario(roadmap, fleet, tuple(tasks)), Settings(seed=seed), options)


def drive(simulation, seconds):
    """The mean speed of the AGVs in each second."""
    speeds = []
    for _ in range(seconds):
        before = np.array(simulation.fleet.positions())
        for _ in range(TICKS_PER_SECOND):
            simulation.step()
        speeds.append(np.hypot(*(np.array(simulation.fleet.positions()) - before).T).mean())
    return np.array(speeds)


def measure(roadmap, agvs, seed):
    """Seconds of: preparing, taking over, and driving lost against a twin with no reload."""
    twin, simulation = (busy_fleet(roadmap, agvs, seed) for _ in range(2))
    usual = drive(twin, BEFORE + AFTER)[BEFORE:]
    drive(simulation, BEFORE)
    began = time.process_time()
    rebuild = Rebuild.for_map(Blueprint.of(simulation.manager), with_station_moved(roadmap))
    prepared = time.process_time()
    simulation.manager = rebuild.successor(simulation.manager, simulation.now)
    taken = time.process_time()
    speeds = drive(simulation, AFTER)
    if simulation.least_gap < 0:
        raise click.ClickException("two AGVs touched")
    lost = (usual - speeds).sum() / usual.mean()
    return prepared - began, taken - prepared, lost, speeds.min() / usual.mean()


@click.command(help=__doc__)
@click.argument("fleets", nargs=-1, type=int, required=True)
@click.option("--seeds", default=3, show_default=True)
def main(fleets, seeds):
    warm_up(Settings())
    print(
        "| AGVs on nodes | Preparing, CPU | Taking over, CPU | Driving lost, mean (worst) "
        "| Slowest second |\n" + "|---" * 5 + "|"
    )
    for agvs in fleets:
        roadmap = hall_for(agvs)
        preparing, taking, lost, pace = np.array(
            [measure(roadmap, agvs, n) for n in range(seeds)]
        ).T
        print(
            f"| {agvs} on {len(roadmap.nodes):,} | {preparing.max():.2f} s | {taking.max():.3f} s "
            f"| {lost.mean():.1f} s ({lost.max():.1f} s) | {pace.min():.0%} of the usual speed |",
            flush=True,
        )


if __name__ == "__main__":
    main()
