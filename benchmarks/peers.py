"""gaco under the grid model, alone or beside MAPF-LNS2 and LaCAM3."""

import csv
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import solvers
from grids import SCENARIOS, Row, choose_rows
from plans import print_heading, print_row, run
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.plan import Plan, TripRequest
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.verify import require_sound

EXISTING = click.Path(exists=True, resolve_path=True, path_type=Path)


class Solver(NamedTuple):
    name: str
    solve: Callable[[solvers.Job], solvers.Outcome | None]
    time_limit: float | None  # None: the row's own


class Result(NamedTuple):
    delay: int
    first_plan_seconds: float
    seconds: float
    megabytes: float


@click.command()
@click.argument("movingai", type=EXISTING, required=False)
@click.option("--generated", is_flag=True, help="Also run generated mazes, rooms and open floors.")
@click.option("--only", default="", metavar="TEXT", help='Rows whose "map:agvs" contains this.')
@click.option("--scenarios", type=click.IntRange(1, SCENARIOS), default=SCENARIOS)
@click.option("--time-limit", type=float, help="gaco's seconds [1; 3 for 1,000 AGVs].")
@click.option("--set", "parameters", multiple=True, metavar="NAME=VALUE", help="For gaco.")
@click.option("--seed", default=0)
@click.option("--lns2", type=EXISTING, help="The MAPF-LNS2 binary.")
@click.option("--lacam3", type=EXISTING, help="The LaCAM3 binary.")
@click.option("--peer-time-limit", type=click.IntRange(1), default=10, help="Their seconds [10].")
@click.option(
    "--recorded",
    type=EXISTING,
    help="Peers' earlier sums of arrival times: a TSV file with the columns map, agvs, scenario,"
    " limit_s, lower_bound, lns2 and lacam3.",
)
def command(
    movingai: Path | None,
    generated: bool,
    only: str,
    scenarios: int,
    time_limit: float | None,
    parameters: tuple[str, ...],
    seed: int,
    lns2: Path | None,
    lacam3: Path | None,
    peer_time_limit: int,
    recorded: Path | None,
) -> None:
    """Total delay over the lower bound, summed over each row's scenarios.

    MOVINGAI is a folder of .map and -random-N.scen files. Solvers run one at a time, and every
    plan is verified. First plan, overrun and memory are the worst of a row's runs.
    """
    compared = [Solver("gaco", partial(solvers.gaco, parameters), time_limit)]
    for name, solve, binary in (
        ("MAPF-LNS2", solvers.lns2, lns2),
        ("LaCAM3", solvers.lacam3, lacam3),
    ):
        compared += [Solver(name, partial(solve, binary), peer_time_limit)] if binary else []
    with tempfile.TemporaryDirectory() as folder:
        rows = choose_rows(movingai, Path(folder) if generated else None, only)
        timing = ("First plan (s)", "Overrun", "Peak memory (MB)")
        print_heading("Map", "AGVs", "Solver", "Limit (s)", "Total delay", *timing)
        for row in rows:
            runs = [_run_all(row, number + 1, compared, seed) for number in range(scenarios)]
            for solver, results in zip(compared, zip(*runs, strict=True), strict=True):
                limit = solver.time_limit or row.time_limit
                print_row([row.map, row.agvs, solver.name, f"{limit:g}", *_figures(results, limit)])
            if recorded:
                _print_recorded(recorded, row, scenarios, peer_time_limit)


def _run_all(row: Row, number: int, compared: Sequence[Solver], seed: int) -> list[Result | None]:
    scenario = load_scenario(row.scenario(number), agvs=row.agvs)
    trips = to_trips(scenario)
    bound = _lower_bound(scenario.roadmap, trips)
    results: list[Result | None] = []
    for solver in compared:
        with tempfile.TemporaryDirectory() as scratch:
            limit = solver.time_limit or row.time_limit
            outcome = solver.solve(solvers.Job(row, number, limit, seed, Path(scratch)))
        if outcome is None:
            results.append(None)
            continue
        plan = Plan(solver.name, "grid", outcome.routes, {}, {}, 0, 0)
        require_sound(scenario.roadmap, trips, plan, scenario.model_options)
        arrivals = sum(round(route[-1].arrive) for route in outcome.routes.values())
        results.append(Result(arrivals - bound, *outcome[1:]))
    return results


def _lower_bound(roadmap: Roadmap, trips: Sequence[TripRequest]) -> int:
    """The sum of the shortest path lengths, computed without any of the solvers."""
    number = {name: index for index, name in enumerate(roadmap.nodes)}
    ends = np.array([(number[lane.start], number[lane.end]) for lane in roadmap.lanes]).T
    both_ways = tuple(np.hstack([ends, ends[::-1]]))
    graph = csr_matrix((np.ones(ends.size), both_ways), shape=(len(number), len(number)))
    pairs = [(number[trip.agv.start or ""], number[trip.stops[-1].node]) for trip in trips]
    return round(sum(dijkstra(graph, indices=start)[goal] for start, goal in pairs))


def _figures(results: Sequence[Result | None], limit: float) -> list[str]:
    solved = [result for result in results if result]
    if len(solved) < len(results):
        return [f"no plan in {len(results) - len(solved)} of {len(results)}", "", "", ""]
    delays, first_plans, seconds, megabytes = zip(*solved, strict=True)
    overrun = max(0, max(seconds) / limit - 1)
    return [
        f"{sum(delays):,}",
        f"{max(first_plans):.2f}",
        f"{overrun:.0%}",
        f"{max(megabytes):.0f}",
    ]


def _print_recorded(path: Path, row: Row, scenarios: int, limit: int) -> None:
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    records = [
        record
        for record in csv.DictReader(lines, delimiter="\t")
        if (record["map"], record["agvs"], record["limit_s"])
        == (row.map, f"{row.agvs}", f"{limit}")
        and int(record["scenario"]) <= scenarios
    ]
    for name, column in (("MAPF-LNS2", "lns2"), ("LaCAM3", "lacam3")) if records else ():
        delays = [int(r[column]) - int(r["lower_bound"]) for r in records if r[column].isdigit()]
        total = f"{sum(delays):,}" if len(delays) == scenarios else "no plan"
        print_row([row.map, row.agvs, f"{name}, recorded", limit, total, "", "", ""])


if __name__ == "__main__":
    run(command)
