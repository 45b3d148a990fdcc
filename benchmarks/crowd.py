"""Tasks a second in a crowded hall of racks, with the manager's computing time counted.

python benchmarks/crowd.py --agvs 100 --agvs 200 --real
"""

import math
import random

import click
from sites import rack_hall

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.simulation import SimOptions, Simulation

TASKS_EACH = 24
STILL = 0.01  # metres; an AGV that has moved less than this still waits


def busy_hall(agvs, real, seed):
    """AGVs start on nodes that are not stations. Each has its own tasks, to random stations."""
    hall, rng = rack_hall(rows=8, columns=3), random.Random(seed)
    stations = [node.name for node in hall.tagged("station")]
    starts = rng.sample(sorted(set(hall.nodes) - set(stations)), agvs)
    limits = {"accel": 0.5, "turn_rate": 1.0} if real else {}
    fleet = [Agv(f"agv{n}", start, 1.0, 0.3, **limits) for n, start in enumerate(starts)]
    tasks = [
        Task(f"{agv.name}-{n}", (Stop(stop),), agv.name)
        for agv in fleet
        for n, stop in enumerate(rng.sample(stations, TASKS_EACH))
    ]
    return Scenario(hall, tuple(fleet), tuple(tasks))


def run(scenario, options, seconds):
    """The tasks done, the longest time that any AGV stood still, and the least gap."""
    simulation, done, worst = Simulation(scenario, Settings(seed=options.seed), options), 0, 0.0
    stands = {name: ((agv.x, agv.y), 0.0) for name, agv in simulation.fleet.agvs.items()}
    while simulation.now < seconds:
        done += sum(status.state == "done" for status in simulation.step().statuses)
        for name, agv in simulation.fleet.agvs.items():
            point, since = stands[name]
            worst = max(worst, simulation.now - since)
            if math.dist(point, (agv.x, agv.y)) > STILL:
                stands[name] = (agv.x, agv.y), simulation.now
    return done, worst, simulation.least_gap


@click.command(help=__doc__)
@click.option("--agvs", "fleets", multiple=True, type=int, default=[100, 200, 400])
@click.option("--real", is_flag=True, help="Limit acceleration and turning.")
@click.option("--stalls", default=0.0, help="For each AGV and minute.")
@click.option("--seconds", default=300.0, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(fleets, real, stalls, seconds, seed):
    warm_up(Settings())
    print("| AGVs | Tasks a second | Longest wait | Least gap |\n|---|---|---|---|")
    for agvs in fleets:
        options = SimOptions(seed, stalls=stalls, charge_planning=True)
        done, wait, gap = run(busy_hall(agvs, real, seed), options, seconds)
        if gap < 0:
            raise click.ClickException("two AGVs touched")
        print(f"| {agvs} | {done / seconds:.2f} | {wait:.0f} s | {gap:.2f} m |", flush=True)


if __name__ == "__main__":
    main()
