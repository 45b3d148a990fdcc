"""`gaco-fleet plan`: plan a scenario once."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import FILE, NUMBER, print_notes, read_scenario, scenario_options
from gaco_fleet.common.outputs import PICTURES, check_ending, check_outputs, writing
from gaco_fleet.errors import InputError
from gaco_fleet.model.plan import MODELS, PLANNERS, PlanOptions, TripRequest

if TYPE_CHECKING:
    from gaco_fleet.scenario.model import Scenario

PIPE_WIDTH = 160  # columns of the table when the output is not a terminal


def _parameters(
    ctx: click.Context, option: click.Parameter, typed: tuple[str, ...]
) -> dict[str, float]:
    parameters = {}
    for text in typed:
        name, _, value = text.partition("=")
        try:
            parameters[name.strip()] = NUMBER.convert(value, option, ctx)
        except click.BadParameter as error:
            raise click.BadParameter(f"{text!r} is not NAME=NUMBER: {error.message}") from None
    return parameters


@click.command()
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option("-o", "--output", type=FILE, metavar="PLAN.json", help="Write the plan.")
@click.option("--plot", type=FILE, metavar="FILE", help="Draw the routes and a chart of holds.")
@click.option("--planner", type=click.Choice(PLANNERS), default="gaco", help="The planner [gaco].")
@click.option(
    "--model", type=click.Choice(MODELS), help="The conflict model [footprint; grid for a .scen]."
)
@click.option("--time-limit", default=1.0, metavar="S", help="Seconds to plan for [1].")
@click.option(
    "--generations",
    type=int,
    metavar="N",
    help="Plan for N generations, with no time limit. A seed then always gives the same plan.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Random seed [0].")
@click.option(
    "--set",
    "parameters",
    multiple=True,
    callback=_parameters,
    metavar="NAME=VALUE",
    help="Set a parameter of the planner. Repeatable.",
)
@scenario_options
def command(
    path: Path,
    output: Path | None,
    plot: Path | None,
    planner: str,
    model: str | None,
    time_limit: float,
    generations: int | None,
    seed: int,
    parameters: dict[str, float],
    **inputs: Any,
) -> None:
    """Plan once, verify the plan, and print its routes and holds.

    \b
    Examples:
      gaco-fleet plan site.yaml -o plan.json --plot plan.png
      gaco-fleet plan warehouse.yaml --agvs 6 --tasks 12
      gaco-fleet plan room-32-32-4-random-1.scen --agvs 100 --time-limit 10
      gaco-fleet plan site.yaml --planner gaco-paper --model paper --set ants=40
    """
    check_ending(plot, PICTURES)
    check_outputs(output, plot, source=path)
    scenario = read_scenario(path, seed, **inputs)
    options = PlanOptions(
        planner=planner,
        model=model or scenario.model,
        model_options=scenario.model_options,
        time_limit=time_limit,
        generations=generations,
        seed=seed,
        parameters={**scenario.planner_options, **parameters},
    )
    _plan_and_report(scenario, _trips(scenario, path), options, output, plot)


def _trips(scenario: "Scenario", path: Path) -> list[TripRequest]:
    from gaco_fleet.fleet.dispatch.once import to_trips

    if scenario.events or any(stop.confirm for task in scenario.tasks for stop in task.stops):
        print_notes(["a plan leaves out events and confirmations; simulate has them"])
    try:
        return to_trips(scenario)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _plan_and_report(
    scenario: "Scenario",
    trips: list[TripRequest],
    options: PlanOptions,
    output: Path | None,
    plot: Path | None,
) -> None:
    from rich.console import Console

    from gaco_fleet.cli.progress import compile_planner, working
    from gaco_fleet.planning import planner
    from gaco_fleet.reports.plan_json import to_json
    from gaco_fleet.reports.plan_table import route_table, summary
    from gaco_fleet.verify import count_conflicts, require_sound

    roadmap, conflicts = scenario.roadmap, None
    compile_planner(options.planner)
    timed = options.generations is None
    with working(f"Planning for up to {options.time_limit:g} s" if timed else "Planning") as show:
        plan = planner.plan(roadmap, trips, options)
        show("Verifying")
        require_sound(roadmap, trips, plan, options.model_options)
        if plan.model == "paper":
            conflicts = count_conflicts(roadmap, plan, options.model_options)
    if output:
        with writing(output):
            output.write_text(json.dumps(to_json(plan, conflicts)) + "\n", encoding="utf-8")
    Console(width=None if sys.stdout.isatty() else PIPE_WIDTH).print(route_table(trips, plan))
    click.echo("\n".join(summary(trips, plan, conflicts)))
    if plot:
        with working("Drawing"):
            from gaco_fleet.reports.plan_picture import save_plan_plot

            save_plan_plot(roadmap, trips, plan, plot)
