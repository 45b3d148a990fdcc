"""Tasks a second on a crowded site, with the manager's computing time counted.

python benchmarks/crowd.py --agvs 100 --agvs 200 --real
python benchmarks/crowd.py --ablation --site racks --site rooms --agvs 200 --seeds 3
"""

import math
import random
from itertools import product
from statistics import mean

import click
from sites import rack_hall, rooms

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.simulation import SimOptions, Simulation

SITES = {"racks": lambda: rack_hall(rows=8, columns=3), "rooms": lambda: rooms(4, 3)}
TASKS_EACH = 24
STILL = 0.01  # metres; an AGV that has moved less than this still waits


def busy_site(site, agvs, real, seed):
    """AGVs start on nodes that are not stations. Each has its own tasks, to random stations."""
    hall, rng = SITES[site](), random.Random(seed)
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


def run(scenario, settings, options, seconds):
    """Tasks a second, the longest time that any AGV stood still, and the least gap."""
    simulation, done, worst = Simulation(scenario, settings, options), 0, 0.0
    stands = {name: ((agv.x, agv.y), 0.0) for name, agv in simulation.fleet.agvs.items()}
    while simulation.now < seconds:
        done += sum(status.state == "done" for status in simulation.step().statuses)
        for name, agv in simulation.fleet.agvs.items():
            point, since = stands[name]
            worst = max(worst, simulation.now - since)
            if math.dist(point, (agv.x, agv.y)) > STILL:
                stands[name] = (agv.x, agv.y), simulation.now
    if simulation.least_gap < settings.margin - 1e-3:
        raise click.ClickException(f"two AGVs came within {simulation.least_gap:.3f} m")
    return done / seconds, worst, simulation.least_gap


@click.command(help=__doc__)
@click.option("--site", "sites", multiple=True, type=click.Choice(list(SITES)), default=["racks"])
@click.option("--agvs", "fleets", multiple=True, type=int, default=[100, 200, 400])
@click.option("--real", is_flag=True, help="Limit acceleration and turning.")
@click.option("--stalls", default=0.0, help="For each AGV and minute.")
@click.option("--seconds", default=300.0, show_default=True)
@click.option("--seeds", default=1, show_default=True)
@click.option(
    "--ablation",
    is_flag=True,
    help="Also run without pheromone. Computing then takes no time, so that runs repeat exactly.",
)
def main(sites, fleets, real, stalls, seconds, seeds, ablation):
    warm_up(Settings())
    print("| Site | AGVs | Pheromone | Tasks a second | Longest wait | Least gap |")
    print("|---|---|---|---|---|---|")
    for site, agvs, pheromone in product(sites, fleets, [1, 0] if ablation else [1]):
        runs = [
            run(
                busy_site(site, agvs, real, seed),
                Settings(seed=seed, pheromone=pheromone),
                SimOptions(seed, stalls=stalls, charge_planning=not ablation),
                seconds,
            )
            for seed in range(seeds)
        ]
        rates, waits, gaps = zip(*runs, strict=True)
        spread = f" ({min(rates):.2f} to {max(rates):.2f})" if seeds > 1 else ""
        figures = f"{mean(rates):.2f}{spread} | {max(waits):.0f} s | {min(gaps):.2f} m"
        print(f"| {site} | {agvs} | {pheromone} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
