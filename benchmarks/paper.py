"""The paper's two examples under its own model, with the equivalents of its Figures 4 to 6."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from paper_figures import Array, Runs, figure_4, figure_5, figure_6
from plans import print_heading, print_row, run, verified_plan
from scipy import stats

from gaco_fleet.errors import NoPlanError
from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions, PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.verify import count_conflicts

EXAMPLE_1 = Path(__file__).parents[1] / "test" / "cases" / "paper-example-1.yaml"
# Table 4, and the same routes with the gap that Eq. 3 asks for.
BEST_FINISHES = {0.0: (6.77, 6.44, 7.10), 0.1: (6.97, 6.44, 7.10)}
CLOSE = 0.15
ROWS, COLUMNS = 8, 12
FLEETS = (12, 14, 16)
GENERATIONS = 100

Variants = Mapping[str, tuple[str, Mapping[str, float]]]
PLANNERS: Variants = {name: (name, {}) for name in ("baco", "taco", "gaco-paper", "gaco")}
READINGS: Variants = {
    "taco, timed_ants=1": ("taco", {"timed_ants": 1}),
    "gaco-paper, patience=0": ("gaco-paper", {"patience": 0}),
    "gaco-paper, second_chance=0": ("gaco-paper", {"second_chance": 0}),
    "gaco-paper, guidance=0": ("gaco-paper", {"guidance": 0}),
    "gaco-paper, max_hold=0": ("gaco-paper", {"max_hold": 0}),
}


@click.command()
@click.option("--seeds", type=click.IntRange(2), default=50, help="Runs of each case [50].")
@click.option("--figures", type=click.Path(file_okay=False, path_type=Path), help="Draw them here.")
@click.option("--readings", is_flag=True, help="Also run other readings of the paper.")
def command(seeds: int, figures: Path | None, readings: bool) -> None:
    """Run Examples 1 and 2 with all four planners, for 100 generations each.

    There is no time limit, so the results are the same on every run. Every plan is verified.
    """
    variants = {**PLANNERS, **(READINGS if readings else {})}
    first, second = _example_1(variants, seeds), _example_2(variants, seeds)
    if figures:
        figures.mkdir(parents=True, exist_ok=True)
        by_planner = {name: second[name] for name in PLANNERS}
        drawn = {
            4: figure_4({name: first[name] for name in PLANNERS}),
            5: figure_5(second["baco"]),
            6: figure_6(by_planner),
        }
        for number, figure in drawn.items():
            figure.savefig(figures / f"paper-figure-{number}.png", dpi=100)


def _example_1(variants: Variants, seeds: int) -> dict[str, Runs]:
    """Print the table for both values of zeta. Return the runs with the paper's value."""
    scenario = load_scenario(EXAMPLE_1)
    trips, results = to_trips(scenario), {}
    cases = {name: (variant, trips) for name, variant in variants.items()}
    cases["gaco-paper, AGVs in reverse order"] = (PLANNERS["gaco-paper"], trips[::-1])
    print_heading("zeta", "Planner", "Median finishes", "Eq. 24", "Near the best", "In conflict")
    for zeta, best in BEST_FINISHES.items():
        for name, (variant, fleet) in cases.items():
            runs = results[name] = _runs(scenario.roadmap, [fleet] * seeds, *variant, zeta)
            medians = ", ".join(f"{time:.2f}" for time in np.median(runs.finishes, axis=0))
            near = (np.abs(runs.finishes - best).max(axis=1) <= CLOSE).sum()
            counts = [f"{count} of {seeds}" for count in (near, runs.conflicted.sum())]
            print_row([zeta, name, medians, f"{runs.objective.mean():.2f}", *counts])
    return results


def _example_2(variants: Variants, seeds: int) -> dict[str, dict[int, Runs]]:
    """All planners get the same fleets. A seed's larger fleet contains its smaller ones."""
    roadmap = _network()
    fleets = [_fleet(roadmap, seed) for seed in range(seeds)]
    results: dict[str, dict[int, Runs]] = {name: {} for name in variants}
    conflicts = ("Link conflicts", "Node conflicts", "In conflict")
    print_heading("AGVs", "Planner", "Maximum", "Mean", "Eq. 24 less taco's", *conflicts)
    for agvs in FLEETS:
        for name, variant in variants.items():
            results[name][agvs] = _runs(roadmap, [fleet[:agvs] for fleet in fleets], *variant)
        for name in variants:
            runs = results[name][agvs]
            interval = _interval(runs.objective - results["taco"][agvs].objective)
            times = [f"{times.mean():.2f}" for times in (runs.latest, runs.mean)]
            counts = [f"{count:.2f}" for count in runs.conflicts.mean(axis=0)]
            conflicted = f"{runs.conflicted.sum()} of {seeds}"
            print_row([agvs, name, *times, "" if name == "taco" else interval, *counts, conflicted])
    _print_growth(results)
    return results


def _print_growth(results: Mapping[str, Mapping[int, Runs]]) -> None:
    """The paper claims that its lead grows with the fleet."""
    click.echo(f"\nChange in gaco-paper's lead over taco from {FLEETS[0]} to {FLEETS[-1]} AGVs:")
    for label, measure in (("maximum", "latest"), ("mean", "mean")):
        small, large = (
            getattr(results["taco"][agvs], measure) - getattr(results["gaco-paper"][agvs], measure)
            for agvs in (FLEETS[0], FLEETS[-1])
        )
        click.echo(f"  {label}: {_interval(large - small)} s")


def _interval(samples: Array) -> str:
    """The mean, with its 95% confidence interval."""
    error = stats.sem(samples) * stats.t.ppf(0.975, len(samples) - 1)
    return f"{samples.mean():+.2f} ± {error:.2f}"


def _runs(
    roadmap: Roadmap,
    fleets: Sequence[Sequence[TripRequest]],
    planner: str,
    parameters: Mapping[str, float],
    zeta: float = ModelOptions().zeta,
) -> Runs:
    model = ModelOptions(zeta=zeta)
    options = PlanOptions(planner, "paper", model, generations=GENERATIONS, parameters=parameters)
    finishes, conflicts = [], []
    for seed, trips in enumerate(fleets):
        plan = verified_plan(roadmap, trips, replace(options, seed=seed))
        if plan is None:
            raise NoPlanError(f"{planner} found no plan for {len(trips)} AGVs with seed {seed}")
        finishes.append([plan.finishes[name] for name in sorted(plan.finishes)])
        conflicts.append(count_conflicts(roadmap, plan, model))
    return Runs(np.array(finishes), np.array(conflicts))


def _network() -> Roadmap:
    """A grid with the same spacing as Example 1."""
    cells = [(column, row) for column in range(COLUMNS) for row in range(ROWS)]
    nodes = {f"{x}_{y}": Node(f"{x}_{y}", 1.8 * x, 1.0 * y) for x, y in cells}
    pairs = [(f"{x}_{y}", end) for x, y in cells for end in (f"{x + 1}_{y}", f"{x}_{y + 1}")]
    return Roadmap(nodes, tuple(Lane(start, end) for start, end in pairs if end in nodes))


def _fleet(roadmap: Roadmap, seed: int) -> list[TripRequest]:
    chance = random.Random(seed)
    ends = chance.sample(list(roadmap.nodes), 2 * max(FLEETS))
    return [
        TripRequest(
            Agv(f"agv{number}", start, speed=chance.uniform(0.8, 1.2)),
            (TripStop(goal, release=chance.uniform(0, 5)),),
        )
        for number, (start, goal) in enumerate(zip(ends[::2], ends[1::2], strict=True), 1)
    ]


if __name__ == "__main__":
    run(command)
