"""A shift of random pick-and-drop tasks on three sites, beside another checkout of the product.

git worktree add ../first-release 6b81ee9
python benchmarks/shift.py --beside ../first-release

Each site first runs saturated, with all tasks there from the start. Then tasks arrive at random,
at a share of the rate that the other checkout reached.
"""

import json
import os
import random
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import click
import yaml

ROOT = Path(__file__).resolve().parents[1]
DWELL = 5.0  # seconds to pick, and to drop
LIMITS = {"speed": 1.0, "radius": 0.3, "accel": 1.0, "turn_rate": 1.0}
SHORTEST_TASK = 20.0  # seconds; no AGV is this quick, so a saturated fleet never runs out

# This runs in either checkout, so it uses only the public API.
SIMULATE = """
import json, sys, gaco_fleet
document, options = json.load(sys.stdin)
json.dump(gaco_fleet.simulate(gaco_fleet.load_scenario(document), **options).to_json(), sys.stdout)
"""


def warehouse():
    """The bundled map, without the keys that are only for pictures."""
    lane_map = yaml.safe_load((ROOT / "maps" / "warehouse.yaml").read_text())
    return {key: lane_map[key] for key in ("nodes", "lanes")}, 6


def hall(columns=8, rows=5, step=6):
    """A grid of two-way lanes. A station lies off each lane along x, and parking at both ends."""
    nodes, lanes = {}, []
    for y in range(rows):
        line = [_node(nodes, x * step / 2, y * step) for x in range(2 * columns - 1)]
        lanes += [{"from": a, "to": b} for a, b in pairwise(line)]
        for name in line[1::2]:
            lanes.append(_spur(nodes, name, 0, 2, "station"))
        lanes += [_spur(nodes, line[0], -2, 0, "parking"), _spur(nodes, line[-1], 2, 0, "parking")]
    for x in range(columns):
        line = [_node(nodes, x * step, y * step) for y in range(rows)]
        lanes += [{"from": a, "to": b} for a, b in pairwise(line)]
    return {"nodes": nodes, "lanes": lanes}, 2 * rows


def plant(length=16, step=4, width=12):
    """A one-way loop with three one-way short cuts. Stations and parking lie outside it."""
    nodes = {}
    south = [_node(nodes, x * step, 0) for x in range(length)]
    north = [_node(nodes, x * step, width) for x in range(length)]
    cuts = [(south[4], north[4]), (north[8], south[8]), (south[12], north[12])]
    ends = [*pairwise([*south, *reversed(north), south[0]]), *cuts]
    lanes = [{"from": a, "to": b, "one_way": True} for a, b in ends]
    for line, outward in ((south, -2), (north, 2)):
        for x, name in enumerate(line):
            lanes.append(_spur(nodes, name, 0, outward, "parking" if x % 4 == 2 else "station"))
    return {"nodes": nodes, "lanes": lanes}, 8


SITES = {"warehouse": warehouse, "hall": hall, "plant": plant}


def _node(nodes, x, y, *tags):
    nodes.setdefault(name := f"n{x:g}_{y:g}", {"x": x, "y": y, "tags": list(tags)})
    return name


def _spur(nodes, name, dx, dy, tag):
    return {"from": name, "to": _node(nodes, nodes[name]["x"] + dx, nodes[name]["y"] + dy, tag)}


def tagged(lane_map, tag):
    return [name for name, node in lane_map["nodes"].items() if tag in node.get("tags", ())]


def scenario(site, releases, seed):
    """The AGVs start parked. Each task joins two stations that are drawn at random."""
    (lane_map, count), rng = SITES[site](), random.Random(f"stops {seed}")
    starts, stations = tagged(lane_map, "parking")[:count], tagged(lane_map, "station")
    tasks = [
        {"stops": [{"node": n, "dwell": DWELL} for n in rng.sample(stations, 2)], "release": time}
        for time in releases
    ]
    return {
        "map": lane_map,
        "agvs": [{"name": f"agv{n}", "start": start, **LIMITS} for n, start in enumerate(starts)],
        "tasks": [{"id": str(number), **task} for number, task in enumerate(tasks)],
    }


def finishes(checkout, document, **options):
    """By task: when it was done."""
    output = subprocess.run(
        [sys.executable, "-c", SIMULATE],
        input=json.dumps([document, options]),
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    report = json.loads(output.stdout)
    if report["least_gap"] < 0:
        raise click.ClickException("two AGVs touched")
    return {int(task["id"]): task["finish"] for task in report["tasks"] if task["state"] == "done"}


def saturated(checkout, site, seconds, seed):
    """Tasks an hour."""
    releases = [0.0] * round(SITES[site]()[1] * seconds / SHORTEST_TASK)
    done = finishes(checkout, scenario(site, releases, seed), seed=seed, until=seconds)
    return len(done) * 3600 / seconds


def lead_times(checkout, site, seconds, seed, per_hour):
    """From each task's arrival to its end. The run goes on until all are done."""
    rng = random.Random(f"arrivals {seed}")
    releases = sorted(rng.uniform(0, seconds) for _ in range(round(per_hour * seconds / 3600)))
    done = finishes(checkout, scenario(site, releases, seed), seed=seed)
    if len(done) < len(releases):
        raise click.ClickException(f"{checkout} left tasks undone on the {site}")
    return [done[number] - release for number, release in enumerate(releases)]


def p95(values):
    return statistics.quantiles(values, n=20)[-1]


def row(site, measure, before, after, summary=statistics.mean):
    """`before` and `after` have a list of values for each seed."""
    old, new = (summary([value for run in runs for value in run]) for runs in (before, after))
    changes = [summary(b) / summary(a) - 1 for a, b in zip(before, after, strict=True)]
    spread = f"{min(changes):+.0%} to {max(changes):+.0%}"
    return f"| {site} | {measure} | {old:.0f} | {new:.0f} | {new / old - 1:+.0%} | {spread} |"


@click.command(help=__doc__)
@click.option("--beside", required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--site", "sites", multiple=True, default=list(SITES), type=click.Choice(list(SITES)))
@click.option("--load", "loads", multiple=True, default=[0.95, 1.1], show_default=True)
@click.option("--seconds", default=1200.0, show_default=True)
@click.option("--seeds", default=3, show_default=True)
@click.option("--jobs", default=os.cpu_count(), help="Simulations at a time.")
def main(beside, sites, loads, seconds, seeds, jobs):
    def compare(measure, site, *more):
        with ThreadPoolExecutor(jobs) as pool:
            runs = [
                [pool.submit(measure, tree, site, seconds, seed, *more) for seed in range(seeds)]
                for tree in (beside.resolve(), ROOT)
            ]
            return [[run.result() for run in of_tree] for of_tree in runs]

    print("| Site | Measure | Before | Now | Change | By seed |\n|---|---|---|---|---|---|")
    for site in sites:
        before, after = compare(saturated, site)
        rates = ([[rate] for rate in runs] for runs in (before, after))
        print(row(site, "Tasks an hour, saturated", *rates), flush=True)
        for load in loads:
            times = compare(lead_times, site, load * statistics.mean(before))
            print(row(site, f"Mean lead time at {load:.0%}, s", *times))
            print(row(site, "Its 95th percentile, s", *times, p95), flush=True)


if __name__ == "__main__":
    main()
