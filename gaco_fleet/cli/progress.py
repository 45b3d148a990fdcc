"""The progress of long work, and the outcome of a run of many tasks."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)

from gaco_fleet.common.text import printable
from gaco_fleet.model.task import ENDED, TaskStatus

LISTED_TASKS = 20


@contextmanager
def working(caption: str) -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and nothing in a pipe. Yields a function to set its text."""
    with _display() as display:
        row = display.add_task(printable(caption))
        yield lambda caption: display.update(row, description=printable(caption))


@contextmanager
def counting(caption: str, unit: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Yields a function that takes how many are done, and of how many."""
    with _display(BarColumn(), TextColumn("{task.fields[count]}")) as display:
        row = display.add_task(caption, count="")
        yield lambda done, total: display.update(
            row, completed=done, total=total, count=f"{done}/{total} {unit}"
        )


def compile_planner(planner: str) -> None:
    """Compile the planner now, with a message, so that the wait does not look like a hang."""
    with working("Loading the planner (the first run compiles it, for about a minute)"):
        from gaco_fleet.planning.planner import warm_up

        warm_up(planner)


def _display(*columns: ProgressColumn) -> Progress:
    # Rich assumes a terminal if FORCE_COLOR is set, as it is in many CI systems. So ask isatty too.
    console = Console(stderr=True)
    shown = sys.stderr.isatty() and console.is_terminal and not console.is_dumb_terminal
    return Progress(
        SpinnerColumn("dots" if console.encoding.startswith("utf") else "line"),
        TextColumn("{task.description}", markup=False),
        *columns,
        TimeElapsedColumn(),
        console=console if shown else Console(quiet=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=shown,
        disable=not shown,
    )


class TaskProgress:
    """A bar of ended tasks on a terminal, and nothing in a pipe."""

    def __init__(self, total: int | None) -> None:
        if total is None:
            self._bar = _display(TextColumn("{task.completed} tasks"))
        else:
            self._bar = _display(BarColumn(), TextColumn("{task.completed}/{task.total} tasks"))
        self._row = self._bar.add_task("Starting", total=math.inf if total is None else total)

    def __enter__(self) -> "TaskProgress":
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.stop()

    def update(self, now: float, changed: Iterable[TaskStatus]) -> None:
        self.advance(f"{now:.0f} s", sum(status.state in ENDED for status in changed))

    def advance(self, caption: str, ended: int) -> None:
        if not self._bar.disable:
            self._bar.update(self._row, description=caption, advance=ended)

    def say(self, line: str) -> None:
        """Print a line, above the bar if they share a terminal."""
        if sys.stdout.isatty() and not self._bar.disable:
            self._bar.console.print(printable(line), markup=False, highlight=False, emoji=False)
        else:
            click.echo(printable(line))


def print_summary(results: Sequence[tuple[str, str, str]], least_gap: float) -> None:
    """Each result is a task's id, state and reason."""
    unfinished = [result for result in results if result[1] not in ("done", "cancelled")]
    for task, state, reason in unfinished[:LISTED_TASKS]:
        click.echo(printable(f"{task} is {state}" + (f": {reason}" if reason else "")))
    if len(unfinished) > LISTED_TASKS:
        click.echo(f"... and {len(unfinished) - LISTED_TASKS} more")
    counts = Counter(state for _, state, _ in results)
    done = counts.pop("done", 0)
    others = "".join(f", {count} {state}" for state, count in sorted(counts.items()))
    click.echo(f"{done} of {len(results)} tasks done{others}.")
    if least_gap < math.inf:
        click.echo(f"Least gap between AGVs: {least_gap:.2f} m.")
