"""What each part of gaco contributes, under the grid model."""

import math
import tempfile
from itertools import product
from pathlib import Path

import click
from grids import SCENARIOS, Row, choose_rows
from plans import NO_PLAN, print_heading, print_row, run, total_delay, verified_plan

from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.scenario.load import load_scenario

VARIANTS: dict[str, dict[str, float]] = {
    "gaco": {},
    "No pheromone": {"pheromone": 0},
    "No guidance": {"guidance": 0},
    "No scouts": {"scouts": 0},
    "No local search": {"local_search": 0},
    "Local search alone": {"colony": 0},
}


@click.command()
@click.argument("movingai", type=click.Path(exists=True, path_type=Path), required=False)
@click.option("--generated", is_flag=True, help="Also run generated mazes, rooms and open floors.")
@click.option("--only", default="", metavar="TEXT", help='Rows whose "map:agvs" contains this.')
@click.option("--scenarios", type=click.IntRange(1, SCENARIOS), default=SCENARIOS)
@click.option("--seeds", type=click.IntRange(1), default=3, help="Runs of each scenario [3].")
@click.option("--time-limit", type=float, help="Seconds for each run [1; 3 for 1,000 AGVs].")
def command(
    movingai: Path | None,
    generated: bool,
    only: str,
    scenarios: int,
    seeds: int,
    time_limit: float | None,
) -> None:
    """Total delay over each row's scenarios: the mean of the seeds, and their range.

    MOVINGAI is a folder of .map and -random-N.scen files. Every plan is verified.
    """
    with tempfile.TemporaryDirectory() as folder:
        rows = choose_rows(movingai, Path(folder) if generated else None, only)
        print_heading("Map", "AGVs", *VARIANTS)
        for row in rows:
            delays = _delays(row, scenarios, seeds, time_limit or row.time_limit)
            print_row([row.map, row.agvs, *map(_describe, delays.values())])


def _delays(row: Row, scenarios: int, seeds: int, time_limit: float) -> dict[str, list[float]]:
    """The variants take turns, so that a change in the machine's load affects all of them."""
    delays = {variant: [0.0] * seeds for variant in VARIANTS}
    for number in range(1, scenarios + 1):
        scenario = load_scenario(row.scenario(number), agvs=row.agvs)
        trips = to_trips(scenario)
        for seed, (variant, parameters) in product(range(seeds), VARIANTS.items()):
            options = PlanOptions(
                model="grid", time_limit=time_limit, seed=seed, parameters=parameters
            )
            plan = verified_plan(scenario.roadmap, trips, options)
            delays[variant][seed] += total_delay(plan) if plan else math.inf
    return delays


def _describe(delays: list[float]) -> str:
    if math.inf in delays:
        return NO_PLAN
    spread = f" ({min(delays):,.0f} to {max(delays):,.0f})" if len(delays) > 1 else ""
    return f"{sum(delays) / len(delays):,.0f}{spread}"


if __name__ == "__main__":
    run(command)
