"""How far dispatch is from the best possible order, on small batches of tasks.

python benchmarks/batches.py --agvs 3 --tasks 8 --batches 10

The manager runs each batch. Its choice of AGVs and order is then timed on an empty site, and so is
the optimum, which HiGHS proves. The measure is the sum of the tasks' times from arrival to end.
"""

import itertools
import statistics

import click
import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import dok_matrix
from scipy.sparse.csgraph import dijkstra
from shift import SITES, scenario

import gaco_fleet
from gaco_fleet.common.geometry import polyline_length


def batch(site, agvs, tasks, seed):
    """The AGVs turn and speed up at once, so that their driving time is their distance."""
    document = scenario(site, [0.0] * tasks, seed)
    document["agvs"] = [{key: agv[key] for key in ("name", "start")} for agv in document["agvs"]]
    document["agvs"] = document["agvs"][:agvs]
    return gaco_fleet.load_scenario(document)


def step_times(loaded):
    """[AGV or task, task]: from an AGV's start, or the end of a task, to the end of the next."""
    roadmap = loaded.roadmap
    number = {name: index for index, name in enumerate(roadmap.nodes)}
    lanes = dok_matrix((len(number), len(number)))
    for lane in roadmap.lanes:
        seconds = polyline_length(roadmap.points(lane)) / min(lane.speed_limit or 1.0, 1.0)
        lanes[number[lane.start], number[lane.end]] = seconds
        if not lane.one_way:
            lanes[number[lane.end], number[lane.start]] = seconds
    drive = dijkstra(lanes.tocsr())
    picks, drops = ([number[task.stops[n].node] for task in loaded.tasks] for n in (0, 1))
    dwells = [sum(stop.dwell for stop in task.stops) for task in loaded.tasks]
    origins = [*(number[agv.start] for agv in loaded.agvs), *drops]
    return drive[np.ix_(origins, picks)] + drive[picks, drops] + dwells


def total_time(steps, agvs, orders):
    """`orders` has each AGV's tasks in turn."""
    total = 0.0
    for agv, order in enumerate(orders):
        origins = [agv, *(agvs + task for task in order)]
        total += np.cumsum([steps[pair] for pair in zip(origins, order, strict=False)]).sum()
    return total


def optimum(steps, agvs):
    """A variable says that a task follows an origin, with so many of its AGV's tasks left."""
    tasks = steps.shape[1]
    choices = list(itertools.product(range(agvs + tasks), range(tasks), range(1, tasks + 1)))
    origin, task, left = np.array([c for c in choices if c[0] != agvs + c[1]]).T
    once = [task == each for each in range(tasks)]
    starts = [origin == agv for agv in range(agvs)]
    goes_on = [
        1 * ((task == each) & (left == count + 1)) - ((origin == agvs + each) & (left == count))
        for each, count in itertools.product(range(tasks), range(1, tasks + 1))
    ]
    limits = [(once, 1, 1), (starts, 0, 1), (goes_on, 0, 0)]
    result = milp(
        left * steps[origin, task],
        constraints=[LinearConstraint(np.array(rows, float), *ends) for rows, *ends in limits],
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    if not result.success:
        raise click.ClickException(result.message)
    return result.fun


def dispatched(loaded):
    done = sorted(gaco_fleet.simulate(loaded).tasks, key=lambda status: status.finish)
    return [[int(s.task.id) for s in done if s.agv == agv.name] for agv in loaded.agvs]


@click.command(help=__doc__)
@click.option("--agvs", default=3, show_default=True)
@click.option("--tasks", default=8, show_default=True)
@click.option("--batches", default=10, show_default=True)
def main(agvs, tasks, batches):
    print("| Site | Mean gap | Worst gap | Optimal |\n|---|---|---|---|")
    for site in SITES:
        gaps = []
        for seed in range(batches):
            loaded = batch(site, agvs, tasks, seed)
            steps, count = step_times(loaded), len(loaded.agvs)
            gaps.append(total_time(steps, count, dispatched(loaded)) / optimum(steps, count) - 1)
        if min(gaps) < -1e-6:
            raise click.ClickException("dispatch beat the optimum, so the solver's model is wrong")
        optimal = f"{sum(gap < 1e-6 for gap in gaps)} of {batches}"
        print(f"| {site} | {statistics.mean(gaps):.1%} | {max(gaps):.1%} | {optimal} |", flush=True)


if __name__ == "__main__":
    main()
