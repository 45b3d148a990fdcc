"""A soak of a building, with jammed doors and lifts, restarts, stalls, pauses and cancels.

    PYTHONPATH=test python benchmarks/building.py hotel.building.yaml

It uses the tests' shift, which checks at every tick that no AGV is in a device that is not held.
Every second run has pose errors, short stops and latency.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

from fleet.shift import IMPERFECT
from towers import BuildingShift, soak

from gaco_fleet.maps.load import MapOptions, load_map
from gaco_fleet.scenario.draw import draw_agvs
from gaco_fleet.simulation.options import SimOptions


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--agvs", type=int, default=5)
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=3600)
    given = parser.parse_args()
    roadmap = load_map(given.map, MapOptions(level="all"))
    if not roadmap.devices:
        parser.error(f"{given.map} has no door or lift")
    for seed in range(given.runs):
        drawn = draw_agvs(roadmap, given.agvs, MapOptions(), seed)
        agvs = [replace(agv, accel=0.5, turn_rate=1.0) for agv in drawn]
        options = SimOptions(seed=seed, **(IMPERFECT if seed % 2 else {}))
        shift = BuildingShift(roadmap, *agvs, options=options)
        happened = Counter(soak(shift, seed, given.seconds, given.agvs))
        tasks, gap = Counter(shift.states().values()), shift.simulation.least_gap
        print(
            f"seed {seed}: {dict(tasks)}, least gap {gap:.2f} m, after {dict(happened)}", flush=True
        )


if __name__ == "__main__":
    main()
