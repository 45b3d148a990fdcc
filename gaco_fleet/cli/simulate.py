"""gaco-fleet simulate"""

import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import FILE, print_notes, read_scenario, scenario_options
from gaco_fleet.common.outputs import check_outputs, writing
from gaco_fleet.model.plan import PLANNERS

if TYPE_CHECKING:
    from gaco_fleet.simulation.run import Report


@click.command()
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option("-o", "--output", type=FILE, metavar="REPORT.json", help="Write the results.")
@click.option("--trace", type=FILE, metavar="TRACE.csv", help="Write every AGV's positions.")
@click.option("--plot", type=FILE, metavar="FILE", help="Draw where the fleet waited.")
@click.option("--animate", type=FILE, metavar="RUN.gif", help="Write the run as a moving picture.")
@click.option("--planner", type=click.Choice(PLANNERS), default="gaco", help="Who plans [gaco].")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Random seed [0].")
@click.option("--until", type=float, metavar="S", help="Stop after S simulated seconds.")
@click.option(
    "--stalls", default=0.0, metavar="R", help="Stalls of 1 to 10 s for each AGV and minute [0]."
)
@click.option(
    "--slowdown", default=0.0, metavar="F", help="Make each leg up to this fraction slower [0]."
)
@click.option(
    "--pose-error", default=0.0, metavar="M", help="Poses are up to M metres from the truth [0]."
)
@click.option(
    "--stop-short", default=0.0, metavar="M", help="AGVs stop up to M metres too early [0]."
)
@click.option(
    "--latency", default=0.0, metavar="S", help="Poses and paths arrive up to S seconds late [0]."
)
@click.option("--charge-planning", is_flag=True, help="Count computing time as simulated time.")
@scenario_options
def command(
    path: Path,
    output: Path | None,
    trace: Path | None,
    plot: Path | None,
    animate: Path | None,
    planner: str,
    **inputs: Any,
) -> None:
    """Run the fleet manager on simulated AGVs, without ROS, until nothing more can happen.

    \b
    Examples:
      gaco-fleet simulate site.yaml --stalls 2 -o report.json --trace trace.csv
      gaco-fleet simulate depot.yaml --agvs 8 --tasks 24 --plot waits.png
      gaco-fleet simulate site.yaml --until 60 --animate run.gif
    """
    from gaco_fleet.cli.progress import TaskProgress, compile_planner, working
    from gaco_fleet.reports.run_files import RunFiles
    from gaco_fleet.simulation.fleet import check_starts
    from gaco_fleet.simulation.options import SimOptions

    given = [field.name for field in fields(SimOptions) if field.name in inputs]
    options = SimOptions(**{name: inputs.pop(name) for name in given})
    check_outputs(output, trace, plot, animate, source=path)
    files = RunFiles(trace, plot, animate)
    scenario = read_scenario(path, options.seed, **inputs)
    check_starts(scenario, path)
    if scenario.demand and options.until is None:
        print_notes([f'{path}: "demand" has no end, so it is left out; give --until S to use it'])
    compile_planner(planner)
    with TaskProgress(
        None if scenario.demand and options.until else len(scenario.tasks)
    ) as progress:
        report = files.simulate(scenario, planner, options, progress.update)
    if output:
        with writing(output):
            output.write_text(json.dumps(report.to_json(), indent=1), encoding="utf-8")
    _print(report)
    if plot or animate:
        with working("Drawing") as show:
            files.draw(scenario, lambda count, total: show(f"Drawing frame {count} of {total}"))
    raise SystemExit(0 if report.succeeded else 1)


def _print(report: "Report") -> None:
    from gaco_fleet.cli.progress import print_summary

    for warning in report.warnings:
        click.echo(f"warning: {warning}", err=True)
    print_summary(
        [(status.task.id, status.state, status.reason) for status in report.tasks],
        report.least_gap,
    )
    if lead_times := report.lead_times():
        mean, longest = sum(lead_times) / len(lead_times), max(lead_times)
        click.echo(f"The demand's tasks took {mean:.1f} s on average, and {longest:.1f} s at most.")
    click.echo(f"Simulated {report.simulated_seconds:.1f} s in {report.wall_seconds:.1f} s.")
