"""gaco-fleet replay"""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaco_fleet.cli.inputs import FILE
from gaco_fleet.common.outputs import ANIMATIONS, check_ending, check_outputs
from gaco_fleet.common.text import printable

if TYPE_CHECKING:
    from gaco_fleet.service.recording.blocks import Block
    from gaco_fleet.service.recording.check import Stretch

SHOWN_DECISIONS = 5  # of each side of a difference


@click.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--show", is_flag=True, help="Show it on the dashboard, until Ctrl-C.")
@click.option("--check", is_flag=True, help="Say whether the manager decides the same again.")
@click.option("--trace", type=FILE, metavar="TRACE.csv", help="Write every AGV's poses.")
@click.option("--animate", type=FILE, metavar="FILM.gif", help="Write it as a moving picture.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[a free one from 4226]"
)
def command(
    path: Path, show: bool, check: bool, trace: Path | None, animate: Path | None, port: int
) -> None:
    """Replay an incident, without ROS. With no option, show it and check it.

    The exit status is 1 if the check finds a difference, or can check nothing.

    \b
    Examples:
      gaco-fleet replay incident.gaco
      gaco-fleet replay incident.gaco --check
      gaco-fleet replay incident.gaco --trace trace.csv --animate incident.gif
    """
    if "numba" not in sys.modules:  # the kernels will get their arrays from a stranger's file
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
    from gaco_fleet.service.moments import moment_text
    from gaco_fleet.service.recording.reader import moments, read_incident

    if not (show or check or trace or animate):
        show = check = True
    check_ending(animate, ANIMATIONS)
    check_outputs(trace, animate, source=path)
    blocks = read_incident(path)
    times = [each.frame.label.time for each in moments(blocks)]
    click.echo(f"{path}: {max(times) - min(times):.0f} s from {moment_text(min(times))}")
    _write_files(blocks, trace, animate)
    if show:
        _show(path, port)
    is_same = not check or _check(blocks)
    if show:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            click.echo("Press Ctrl-C to end.")
            threading.Event().wait()
    raise SystemExit(0 if is_same else 1)


def _write_files(blocks: Sequence["Block"], trace: Path | None, film: Path | None) -> None:
    from gaco_fleet.cli.progress import counting, working
    from gaco_fleet.reports.incident_files import write_film, write_trace

    if trace:
        with working(f"Writing {trace.name}"):
            write_trace(blocks, trace)
    if film:
        with counting("Drawing", "frames") as watch:
            write_film(blocks, film, watch)


def _show(path: Path, port: int) -> None:
    from gaco_fleet.adapters.http.incident_viewer import IncidentViewer

    viewer = IncidentViewer(path, port)
    threading.Thread(target=viewer.serve, daemon=True).start()
    click.echo(f"dashboard: {viewer.url}")


def _check(blocks: Sequence["Block"]) -> bool:
    from gaco_fleet.cli.progress import counting
    from gaco_fleet.service.recording.check import check
    from gaco_fleet.service.recording.checkpoints import software

    with counting("Checking (the first time compiles the planner)", "s") as watch:
        verdict = check(blocks, watch)
    lines = [line for stretch in verdict.stretches for line in _describe(stretch)]
    lines += [f"Not checked: {cause}" for cause in verdict.unusable]
    lines += [f"Not checked: {_span(*span)}, which has no checkpoint." for span in verdict.left_out]
    for other in sorted({stretch.software for stretch in verdict.stretches} - {software()}):
        lines += [f"note: it was recorded with {other}", f"note: this is {software()}"]
    if verdict.is_same:
        lines.append("The manager decides the same.")
    elif any(stretch.difference for stretch in verdict.stretches):
        lines.append("The manager decides otherwise.")
    else:
        lines.append("The incident cannot be checked.")
    click.echo("\n".join(map(printable, lines)))
    return verdict.is_same


def _describe(stretch: "Stretch") -> list[str]:
    counts = f"{stretch.inputs:,} inputs, {stretch.replans:,} replans"
    same = f"{stretch.decisions:,} decisions are the same"
    lines = [f"{_span(stretch.since, stretch.until)}: {counts}; {same}."]
    if found := stretch.difference:
        lines.append("Then they differ:")
        for side, decided in (("recorded", found.recorded), ("replayed", found.replayed)):
            lines += [f"  {side}: {each}" for each in decided[:SHOWN_DECISIONS] or ["nothing"]]
    return lines


def _span(since: float, until: float) -> str:
    from gaco_fleet.service.moments import moment_text

    return f"{moment_text(since)[-8:]} to {moment_text(until)[-8:]}"
