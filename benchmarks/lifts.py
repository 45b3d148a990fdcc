"""How many tasks lifts carry, and what a large building costs the manager.

    python benchmarks/lifts.py

Every level is a grid of two-way lanes, with a door before each fourth station. Each lift has a
lobby with two ways to the grid. The fleet never runs out of tasks.
"""

import random
import time
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import click
from shift import DWELL, hall, tagged

import gaco_fleet
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.simulation.run import SimOptions, Simulation

RIDE = 10.0  # seconds from one level to the next
STEP = 6  # metres between the grid's lanes
LOBBY = {"cabin": (3, -5), "lobby": (3, -3), "west": (0, -3), "east": (6, -3)}


class Case(NamedTuple):
    levels: int
    lifts: int
    agvs: int
    riding: float = 1.0  # the share of the tasks that join two levels
    grid: tuple[int, int] = (4, 3)


CASES = [Case(2, 1, 1), Case(2, 1, 6), Case(2, 2, 12), Case(4, 2, 12), Case(4, 4, 60, 0.1, (8, 8))]


def floor(case):
    """The lanes of one level."""
    lane_map, _ = hall(*case.grid, STEP)
    for lift in range(case.lifts):
        west = 2 * STEP * lift
        for name, (x, y) in LOBBY.items():
            lane_map["nodes"][f"{name}{lift}"] = {"x": west + x, "y": y}
        way = [f"n{west}_0", f"west{lift}", f"lobby{lift}", f"east{lift}", f"n{west + STEP}_0"]
        ends = [*pairwise(way), (f"lobby{lift}", f"cabin{lift}")]
        lane_map["lanes"] += [{"from": start, "to": end} for start, end in ends]
    return lane_map


def building(case):
    one, levels = floor(case), [f"L{number}" for number in range(case.levels)]
    shut = set(tagged(one, "station")[::4])
    lanes = [(f"{v}_{lane['from']}", f"{v}_{lane['to']}") for v in levels for lane in one["lanes"]]
    return {
        "nodes": {
            f"{v}_{name}": {**node, "level": v}
            for v in levels
            for name, node in one["nodes"].items()
        },
        "lanes": [{"from": start, "to": end} for start, end in lanes],
        "lifts": [
            {"name": f"lift{n}", "nodes": [f"{v}_cabin{n}" for v in levels], "seconds": RIDE}
            for n in range(case.lifts)
        ],
        "doors": [{"name": e, "lanes": [[s, e]]} for s, e in lanes if e.partition("_")[2] in shut],
    }


def random_tasks(case, chance):
    stations, number = tagged(floor(case), "station"), 0
    while number := number + 1:
        levels = chance.sample(range(case.levels), 2)
        levels = levels if chance.random() < case.riding else levels[:1] * 2
        nodes = zip(levels, chance.sample(stations, 2), strict=True)
        yield Task(str(number), tuple(Stop(f"L{level}_{node}", DWELL) for level, node in nodes))


def lift_use(lift, simulation):
    if lift.state.open or not lift.is_held:
        return "open" if lift.is_held else "free"
    near = (
        abs(a.x - lift.cabin.x) + abs(a.y - lift.cabin.y) for a in simulation.fleet.agvs.values()
    )
    return "riding" if min(near) < 0.5 else "empty"


def run(case, seconds, seed):
    lane_map, chance = building(case), random.Random(seed)
    starts = enumerate(chance.sample(tagged(lane_map, "parking"), case.agvs))
    agvs = [{"name": f"agv{number}", "start": start} for number, start in starts]
    scenario = gaco_fleet.load_scenario({"map": lane_map, "agvs": agvs})
    simulation = Simulation(scenario, Settings(seed=seed), SimOptions(seed))
    lifts, tasks = simulation.fleet.building.lifts, random_tasks(case, chance)
    uses, done, ended = {lift: Counter() for lift in lifts}, 0, case.agvs + 4
    began = time.process_time()
    while simulation.now < seconds:
        for _ in range(ended):
            simulation.submit(next(tasks))
        ended = sum(status.state == "done" for status in simulation.step().statuses)
        done += ended
        for lift in lifts:
            uses[lift][lift_use(lift, simulation)] += 1
    if simulation.least_gap < 0:
        raise click.ClickException("two AGVs touched")
    shares = (
        " / ".join(f"{each[use] / each.total():.0%}" for each in uses.values())
        for use in ("riding", "empty", "open")
    )
    load = (time.process_time() - began) / seconds
    cells = (
        *case[:3],
        f"{case.riding:.0%}",
        f"{done * 3600 / seconds:.0f}",
        *shares,
        f"{load:.0%}",
    )
    return f"| {' | '.join(map(str, cells))} |"


@click.command(help=__doc__)
@click.option("--seconds", default=900.0, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--case", "numbers", multiple=True, type=click.IntRange(0, len(CASES) - 1))
def main(seconds, seed, numbers):
    warm_up(Settings())
    print(
        "| Levels | Lifts | AGVs | Tasks that ride | Tasks an hour | Riding | Empty | Open | Core |"
    )
    for number in numbers or range(len(CASES)):
        print(run(CASES[number], seconds, seed), flush=True)


if __name__ == "__main__":
    main()
