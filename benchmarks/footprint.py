"""Compares gaco with taco under the footprint model, with AGVs of mixed speeds."""

import random
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import click
from plans import NO_PLAN, print_heading, print_row, run, total_delay, verified_plan

from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.plan import Plan, PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.draw import draw_agvs

PLANNERS = ("gaco", "taco")
SPEEDS = (0.5, 1.5)
WAREHOUSE_FLEETS: tuple[int, ...] = (4, 8, 16)


@click.command()
@click.argument("maps", type=click.Path(exists=True, path_type=Path), nargs=-1)
@click.option("--agvs", "fleets", multiple=True, default=(10, 20, 40), help="Fleets on MAPS.")
@click.option("--spacing", type=float, help="Metres in a unit of MAPS [1].")
@click.option("--seeds", type=click.IntRange(1), default=5, help="Instances of each fleet [5].")
@click.option("--time-limit", default=1.0, help="Seconds for each plan [1].")
def command(
    maps: tuple[Path, ...],
    fleets: tuple[int, ...],
    spacing: float | None,
    seeds: int,
    time_limit: float,
) -> None:
    """The gap to the lower bound, on the bundled warehouse and on MAPS, such as GraphML roadmaps.

    Each AGV has a speed from 0.5 to 1.5 m/s and one trip, to a goal of its own. The gap is the
    total delay over the sum of the traffic-free times. Every plan is verified.
    """
    sites = [("warehouse", load_map(bundled("warehouse.yaml"), MapOptions()), WAREHOUSE_FLEETS)]
    for path in maps:
        name = f"{path.resolve().parent.name}/{path.name}"
        sites.append((name, load_map(path, MapOptions(spacing=spacing)), fleets))
    print_heading("Map", "AGVs", *(f"{planner} gap" for planner in PLANNERS))
    for name, roadmap, sizes in sites:
        for agvs in sizes:
            plans: dict[str, list[Plan | None]] = {planner: [] for planner in PLANNERS}
            for seed, planner in product(range(seeds), PLANNERS):
                options = PlanOptions(planner, time_limit=time_limit, seed=seed)
                trips = _trips(roadmap, agvs, seed)
                plans[planner].append(verified_plan(roadmap, trips, options))
            print_row([name, agvs, *map(_gap, plans.values())])


def _trips(roadmap: Roadmap, count: int, seed: int) -> list[TripRequest]:
    """Goals are stations if there are enough, or else nodes far enough apart to stand on."""
    chance = random.Random(seed)
    goals = [node.name for node in roadmap.tagged("station")]
    if len(goals) < count:
        goals = [agv.start or "" for agv in draw_agvs(roadmap, count, MapOptions(), -1 - seed)]
    agvs = draw_agvs(roadmap, count, MapOptions(), seed)
    return [
        TripRequest(replace(agv, speed=chance.uniform(*SPEEDS)), (TripStop(goal),))
        for agv, goal in zip(agvs, chance.sample(goals, count), strict=True)
    ]


def _gap(plans: Sequence[Plan | None]) -> str:
    found = [plan for plan in plans if plan]
    if not found:
        return NO_PLAN
    bound = sum(sum(plan.lower_bounds.values()) for plan in found)
    missing = f" ({NO_PLAN} in {len(plans) - len(found)} of {len(plans)})"
    return f"{sum(map(total_delay, found)) / bound:.1%}{missing if len(found) < len(plans) else ''}"


if __name__ == "__main__":
    run(command)
