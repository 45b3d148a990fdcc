"""What the planner benchmarks share: verified plans, and tables to paste into the docs."""

from collections.abc import Iterable, Sequence

import click

from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.plan import Plan, PlanOptions, TripRequest
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.planner import plan
from gaco_fleet.verify import require_sound

NO_PLAN = "no plan"


def verified_plan(
    roadmap: Roadmap, trips: Sequence[TripRequest], options: PlanOptions
) -> Plan | None:
    """None if the planner finds no plan. A plan with faults ends the benchmark."""
    try:
        found = plan(roadmap, trips, options)
    except NoPlanError:
        return None
    require_sound(roadmap, trips, found, options.model_options)
    return found


def total_delay(found: Plan) -> float:
    return sum(found.finishes.values()) - sum(found.lower_bounds.values())


def print_heading(*columns: str) -> None:
    """Start a Markdown table. Its rows are printed as their runs end."""
    click.echo()
    print_row(columns)
    print_row("---" for _ in columns)


def print_row(cells: Iterable[object]) -> None:
    click.echo(f"| {' | '.join(map(str, cells))} |")


def run(command: click.Command) -> None:
    """Run a benchmark's command, with bad input and rejected plans as short messages."""
    try:
        command()
    except (InputError, NoPlanError) as error:
        raise SystemExit(f"error: {error}") from None
