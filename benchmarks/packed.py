"""How soon gaco has a first plan on packed maps."""

import random
import tempfile
from pathlib import Path

import click
from grids import choose_rows
from plans import print_heading, print_row, run, total_delay, verified_plan

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.scenario.load import load_scenario

PERCENT_FULL = {
    "room-32-32-4": (30, 60),
    "random-32-32-20": (40, 60),
    "open-32": (30, 50, 90),
    "maze-32-2": (40,),
    "maze-31-1": (15, 30),
    "rooms-63-7": (30,),
    "warehouse-10-20-10-2-1": (20,),
}
MODELS = ("grid", "footprint")


@click.command()
@click.argument("movingai", type=click.Path(exists=True, path_type=Path), required=False)
@click.option("--only", default="", metavar="TEXT", help='Rows whose "map:percent" contains this.')
@click.option("--model", "models", type=click.Choice(MODELS), multiple=True, default=MODELS)
@click.option("--scenarios", type=click.IntRange(1), default=3, show_default=True)
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=1.0)
@click.option("--seed", default=0, help="For the starts and goals, and for the planner.")
def command(
    movingai: Path | None,
    only: str,
    models: tuple[str, ...],
    scenarios: int,
    time_limit: float,
    seed: int,
) -> None:
    """Plan for AGVs with random starts and goals on a given share of the nodes.

    MOVINGAI is a folder of .map and -random-N.scen files; without it, only generated maps are run.
    Every plan is verified. The times are the worst of a row's plans, and the delay is their mean.
    """
    with tempfile.TemporaryDirectory() as folder:
        files = {row.map: row.scenario(1) for row in choose_rows(movingai, Path(folder), "")}
        figures = ("Plans", "First plan (s)", "Whole run (s)", "Delay for each AGV (s)")
        print_heading("Map", "Full", "AGVs", "Model", *figures)
        rows = [(name, percent) for name, shares in PERCENT_FULL.items() for percent in shares]
        for name, percent in rows:
            if name in files and only in f"{name}:{percent}":
                roadmap = load_scenario(files[name], agvs=1).roadmap
                agvs, chance = len(roadmap.nodes) * percent // 100, random.Random(seed)
                fleets = [_random_trips(roadmap, agvs, chance) for _ in range(scenarios)]
                for model in models:
                    options = PlanOptions(model=model, time_limit=time_limit, seed=seed)
                    cells = _figures(roadmap, fleets, options)
                    print_row([name, f"{percent}%", f"{agvs:,}", model, *cells])


def _random_trips(roadmap: Roadmap, agvs: int, chance: random.Random) -> list[TripRequest]:
    starts, goals = (chance.sample(list(roadmap.nodes), agvs) for _ in range(2))
    return [
        TripRequest(Agv(f"agv{number}", start), (TripStop(goal),))
        for number, (start, goal) in enumerate(zip(starts, goals, strict=True))
    ]


def _figures(roadmap: Roadmap, fleets: list[list[TripRequest]], options: PlanOptions) -> list[str]:
    plans = [found for trips in fleets if (found := verified_plan(roadmap, trips, options))]
    solved = f"{len(plans)} of {len(fleets)}"
    if not plans:
        return [solved, "", "", ""]
    return [
        solved,
        f"{max(found.first_plan_seconds for found in plans):.2f}",
        f"{max(found.seconds for found in plans):.2f}",
        f"{sum(map(total_delay, plans)) / len(plans) / len(fleets[0]):,.0f}",
    ]


if __name__ == "__main__":
    run(command)
