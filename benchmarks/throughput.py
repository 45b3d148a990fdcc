"""The time that AGVs would need without traffic, as a share of the time that they take.

python benchmarks/throughput.py warehouse-10-20-10-2-1.map --agvs 200 --planner gaco --planner taco
"""

import random
import time
from itertools import pairwise
from pathlib import Path

import click
from scipy.sparse import dok_matrix
from scipy.sparse.csgraph import dijkstra

from gaco_fleet.common.geometry import polyline_length
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.maps.load import load_map
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import PLANNERS
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.run import SimOptions, simulate


def random_trips(roadmap, agvs, trips, seed):
    """AGVs of 1 m/s on distinct nodes, each with its own trips to nodes drawn at random."""
    rng, nodes = random.Random(seed), list(roadmap.nodes)
    fleet = [Agv(f"agv{n}", start, 1.0, 0.3) for n, start in enumerate(rng.sample(nodes, agvs))]
    tasks = [
        Task(f"{agv.name}-{trip}", (Stop(rng.choice(nodes)),), agv.name)
        for trip in range(trips)
        for agv in fleet
    ]
    return Scenario(roadmap, tuple(fleet), tuple(tasks))


def free_seconds(scenario):
    """Each AGV's driving time if it were alone, computed without the planner."""
    roadmap = scenario.roadmap
    number = {name: index for index, name in enumerate(roadmap.nodes)}
    lengths = dok_matrix((len(number), len(number)))
    for lane in roadmap.lanes:
        length = polyline_length(roadmap.points(lane))
        lengths[number[lane.start], number[lane.end]] = length
        if not lane.one_way:
            lengths[number[lane.end], number[lane.start]] = length
    graph, stops = lengths.tocsr(), {agv.name: [number[agv.start]] for agv in scenario.agvs}
    for task in scenario.tasks:
        stops[task.agv].append(number[task.stops[0].node])
    return {
        name: sum(dijkstra(graph, indices=start)[goal] for start, goal in pairwise(visited))
        for name, visited in stops.items()
    }


@click.command(help=__doc__)
@click.argument("site", type=click.Path(exists=True, path_type=Path))
@click.option("--agvs", default=200, show_default=True)
@click.option("--trips", default=5, show_default=True)
@click.option("--planner", "planners", multiple=True, default=["gaco"], type=click.Choice(PLANNERS))
@click.option("--seed", default=0, show_default=True)
def main(site, agvs, trips, planners, seed):
    scenario = random_trips(load_map(site), agvs, trips, seed)
    free = free_seconds(scenario)
    print("| Planner | AGVs | Traffic-free share | Last finish | Least gap | Times real time |")
    print("|---|---|---|---|---|---|")
    for planner in planners:
        warm_up(Settings(planner))
        began = time.process_time()  # so that a run of an hour does not need an idle machine
        report = simulate(scenario, Settings(planner, seed), SimOptions(seed))
        speed = report.simulated_seconds / (time.process_time() - began)
        if not report.succeeded or report.least_gap < 0:
            raise click.ClickException(f"{planner} left tasks undone, or AGVs touched")
        taken = dict.fromkeys(free, 0.0)
        for status in report.tasks:
            taken[status.agv] = max(taken[status.agv], status.finish)
        print(
            f"| {planner} | {agvs} | {sum(free.values()) / sum(taken.values()):.1%} "
            f"| {max(taken.values()):.0f} s | {report.least_gap:.2f} m "
            f"| {speed:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
