"""Tasks an hour of forklifts in a warehouse, planned as their footprints and as discs.

python benchmarks/forklifts.py --agvs 50
"""

import math
import random
import time
from dataclasses import replace
from itertools import pairwise

import click

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.simulation import SimOptions, Simulation

FORKLIFT = Agv(
    "forklift",
    speed=1.2,
    accel=0.6,
    turn_rate=0.6,
    footprint=((1.4, 0.45), (1.4, -0.45), (-0.6, -0.45), (-0.6, 0.45)),
    reverse_speed=0.4,
)
STEP = 3.2  # metres between nodes along a lane, so that even the discs fit on all of them
PASSING = 2.2  # metres between the two lanes of an aisle
BAY = 3.2  # metres from a lane to the node in a rack
DWELL = 5.0


def warehouse(aisles=6, columns=26, crossing_every=5):
    """Aisles of two one-way lanes, with bays on both sides that are entered forks first."""
    nodes, lanes, pitch = {}, [], PASSING + 2 * BAY + STEP
    rows = [
        (aisle * pitch + side * PASSING, 2 * side - 1) for aisle in range(aisles) for side in (0, 1)
    ]
    for row, (y, outward) in enumerate(rows):
        names = [f"r{row}_{column}" for column in range(columns)]
        nodes |= {name: Node(name, column * STEP, y) for column, name in enumerate(names)}
        lanes += [Lane(a, b, one_way=True) for a, b in pairwise(names[::-outward])]
        for column, name in enumerate(names):
            if column % crossing_every:
                bay, tags = f"bay{row}_{column}", frozenset(["station", "no_turn"])
                nodes[bay] = Node(
                    bay, column * STEP, y + outward * BAY, outward * math.pi / 2, tags
                )
                lanes.append(Lane(name, bay, facing="forward"))
            elif row:
                lanes.append(Lane(f"r{row - 1}_{column}", name))
    return Roadmap(nodes, tuple(lanes))


def run(roadmap, model, agvs, seconds, options):
    """Every AGV always has a task, from one random bay to another."""
    chance, bays = random.Random(options.seed), [node.name for node in roadmap.tagged("station")]
    starts = enumerate(chance.sample(bays, agvs))
    fleet = tuple(replace(model, name=f"agv{n}", start=start) for n, start in starts)
    began = time.process_time()
    simulation = Simulation(Scenario(roadmap, fleet, ()), Settings(seed=options.seed), options)
    ready, sent, done = time.process_time(), 0, 0
    while simulation.now < seconds:
        while sent < done + agvs:
            sent += 1
            stops = tuple(Stop(bay, DWELL) for bay in chance.sample(bays, 2))
            simulation.submit(Task(f"t{sent}", stops))
        done += sum(status.state == "done" for status in simulation.step().statuses)
    if simulation.least_gap < Settings().margin - 1e-3:
        raise click.ClickException(f"two AGVs came within {simulation.least_gap:.3f} m")
    speed = seconds / (time.process_time() - ready)
    rate, gap = 3600 * done / seconds, simulation.least_gap
    return f"{rate:.0f} | {gap:.2f} m | {speed:.0f} | {ready - began:.1f} s"


@click.command(help=__doc__)
@click.option("--agvs", default=50, show_default=True)
@click.option("--seconds", default=900.0, show_default=True)
@click.option("--stalls", default=0.2, show_default=True, help="For each AGV and minute.")
@click.option("--seed", default=0, show_default=True)
def main(agvs, seconds, stalls, seed):
    warm_up(Settings())
    options = SimOptions(seed, stalls=stalls, charge_planning=True)
    print(
        "| Planned as | Tasks an hour | Least gap | Times real time | Start-up |\n"
        + "|---" * 5
        + "|"
    )
    # The disc has the same front and limits, and is as wide as the forklift's turning circle.
    for name, model in ("Footprints", FORKLIFT), ("Discs", replace(FORKLIFT, footprint=None)):
        print(f"| {name} | {run(warehouse(), model, agvs, seconds, options)} |", flush=True)


if __name__ == "__main__":
    main()
