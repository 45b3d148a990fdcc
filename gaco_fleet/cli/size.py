"""gaco-fleet size"""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import FILE, map_options, print_notes, read_scenario
from gaco_fleet.common.outputs import PICTURES, check_ending, check_outputs, writing
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError

if TYPE_CHECKING:
    from gaco_fleet.scenario.model import Scenario

_SIZES = re.compile(r"([0-9]{1,5})(?:(?::|-|\.\.)([0-9]{1,5})(?::([1-9][0-9]{0,4}))?)?")


def _sizes(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    sizes: list[int] = []
    for part in text.replace(" ", "").split(","):
        if not (match := _SIZES.fullmatch(part)) or int(match[2] or match[1]) < int(match[1]):
            raise click.BadParameter(f"{quoted(text)} is not like 2:20, 10:50:5 or 4,6,8")
        sizes += range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
    return sizes


@click.command()
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option(
    "--agvs",
    callback=_sizes,
    metavar="A:B[:STEP]",
    help="The sizes to try [search for the answer].",
)
@click.option("--demand", type=FILE, metavar="TABLE.csv", help="Use this from-to table's demand.")
@click.option("--dwell", type=float, metavar="S", help="Seconds at each stop of that table [0].")
@click.option("--until", type=float, metavar="S", help="Simulated seconds in each run [by demand].")
@click.option("--seeds", default=3, metavar="N", help="Runs of each fleet [3].")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="First seed [0].")
@click.option("--stalls", default=0.0, metavar="R", help="As in simulate [0].")
@click.option("--slowdown", default=0.0, metavar="F", help="As in simulate [0].")
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes [all cores].")
@click.option("-o", "--output", type=FILE, metavar="SIZE.json", help="Write the results.")
@click.option("--plot", type=FILE, metavar="FILE", help="Draw the results.")
@map_options
def command(
    path: Path,
    agvs: list[int] | None,
    seeds: int,
    jobs: int | None,
    output: Path | None,
    plot: Path | None,
    **inputs: Any,
) -> None:
    """Find how many copies of the first AGV keep up with the demand, and what limits the site.

    \b
    Examples:
      gaco-fleet size maps/warehouse_scenario.yaml --plot size.png
      gaco-fleet size site.yaml --agvs 2:20 --until 7200 -o size.json
      gaco-fleet size depot.yaml --demand flows.csv --dwell 10
    """
    from gaco_fleet.cli.progress import compile_planner, counting
    from gaco_fleet.reports.size_table import answer, study_table
    from gaco_fleet.simulation.options import SimOptions
    from gaco_fleet.sizing.study import StudyOptions, run_study
    from gaco_fleet.sizing.workers import local_workers

    run = SimOptions(**{key: inputs.pop(key) for key in ("seed", "until", "stalls", "slowdown")})
    options = StudyOptions(agvs, seeds, run)
    check_ending(plot, PICTURES)
    for source in (path, inputs["demand"]):
        check_outputs(output, plot, source=source)
    scenario = _read(path, **inputs)
    compile_planner("gaco")
    with local_workers(jobs) as workers, counting("Simulating", "runs") as progress:
        try:
            study = run_study(scenario, options, workers, progress)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    print_notes(study.notes)
    click.echo("\n".join([*study_table(study), "", *answer(study)]))
    if output:
        with writing(output):
            output.write_text(json.dumps(study.to_json(), indent=1), encoding="utf-8")
    if plot:
        from gaco_fleet.reports.size_picture import save_study_plot

        save_study_plot(study, plot)


def _read(path: Path, demand: Path | None, dwell: float | None, **options: Any) -> "Scenario":
    """A bare map gets an AGV with the default limits."""
    from gaco_fleet.maps.load import parse_file
    from gaco_fleet.parsing.value import Value
    from gaco_fleet.scenario.demand import read_demand
    from gaco_fleet.scenario.load import is_scenario

    if dwell is not None and demand is None:
        raise InputError("--dwell is for the table of --demand; give both, or neither")
    fleet = {} if is_scenario(parse_file(path)) else {"agvs": 1, "tasks": 0}
    scenario = read_scenario(path, **fleet, **options)
    if demand is None:
        return scenario
    table = Value({"table": str(demand), "dwell": str(dwell or 0)}, "--demand")
    flows = read_demand(table, scenario.roadmap)
    print_notes(table.source.notes)
    return replace(scenario, demand=flows)
