"""`gaco-fleet journal`: back up, export or prune a node's journal, or save an incident."""

import math
import time
from collections.abc import Iterable
from pathlib import Path

import click

from gaco_fleet.cli.inputs import FILE
from gaco_fleet.common.outputs import writing
from gaco_fleet.errors import InputError

_journal = click.argument("path", metavar="FILE", type=FILE)


@click.group()
def command() -> None:
    """Back up, export or prune a node's journal. The node logs its path as it starts.

    \b
    Examples:
      gaco-fleet journal backup fleet.sqlite copy.sqlite
      gaco-fleet journal export fleet.sqlite -o tasks.csv
    """


@command.command()
@_journal
@click.argument("copy", type=FILE)
def backup(path: Path, copy: Path) -> None:
    """Copy the journal to one file, also while its node runs.

    \b
    Example:
      gaco-fleet journal backup fleet.sqlite /backup/fleet.sqlite
    """
    from gaco_fleet.cli.progress import working
    from gaco_fleet.service.journal.upkeep import back_up

    with working(f"Copying {path.name}"):
        count = back_up(path, copy)
    click.echo(f"{copy}: {_counted(count, 'task')}")


@command.command()
@_journal
@click.option("-o", "--output", type=FILE, metavar="TASKS.csv", help="[standard output]")
@click.option("--since", metavar="TIME", help="Only tasks created at or after this date or time.")
@click.option("--until", metavar="TIME", help="Only tasks created before this date or time.")
def export(path: Path, output: Path | None, since: str | None, until: str | None) -> None:
    """Write the tasks as CSV, also while the node runs.

    \b
    Example:
      gaco-fleet journal export fleet.sqlite -o march.csv --since 2026-03-01 --until 2026-04-01
    """
    from gaco_fleet.cli.progress import working
    from gaco_fleet.service.journal import reader, upkeep
    from gaco_fleet.service.task_csv import csv_pieces

    search = reader.Search(
        _moment(since, "--since", -math.inf), _moment(until, "--until", math.inf)
    )
    with upkeep.readable(path) as journal:
        pieces = csv_pieces(reader.all_tasks(journal, reader.TaskFilter(), search))
        if output is None:
            for piece in pieces:
                click.echo(piece, nl=False)
            return
        upkeep.check_not_part_of(path, output)
        with working(f"Writing {output.name}"):
            _write(output, pieces)


@command.command()
@_journal
@click.option(
    "--keep-days", type=float, required=True, metavar="N", help="Days of history to keep."
)
def prune(path: Path, keep_days: float) -> None:
    """Delete old history and shrink the file. The node must be stopped.

    The id of a deleted task stays known, so the task is never done again.

    \b
    Example:
      gaco-fleet journal prune fleet.sqlite --keep-days 365
    """
    from gaco_fleet.cli.progress import working
    from gaco_fleet.service.journal import pruning, upkeep

    if not 0 <= keep_days < math.inf:
        raise InputError(f"--keep-days must be 0 or more, not {keep_days:g}")
    with working(f"Pruning {path.name}"):
        tasks, commands = upkeep.prune(path, time.time() - keep_days * pruning.DAY)
    click.echo(f"{path}: deleted {_counted(tasks, 'task')} and {_counted(commands, 'command')}")


@command.command()
@_journal
@click.option("-o", "--output", type=FILE, required=True, metavar="INCIDENT.gaco")
@click.option("--since", metavar="TIME", help="Its start [five minutes before its end].")
@click.option("--until", metavar="TIME", help="Its end [the end of the recording].")
def incident(path: Path, output: Path, since: str | None, until: str | None) -> None:
    """Save a part of the recording beside the journal as one file, also after a crash.

    \b
    Example:
      gaco-fleet journal incident fleet.sqlite -o jam.gaco --since "2026-03-01 14:05"
    """
    from gaco_fleet.service.journal import upkeep
    from gaco_fleet.service.recording.parts import folder_of
    from gaco_fleet.service.recording.reader import USUAL_LENGTH, Reader

    reader = Reader(folder_of(path))
    if not (recorded := reader.overview().recorded):
        raise InputError(f"{reader.source}: there is no recording")
    end = _moment(until, "--until", recorded[-1][1])
    pieces = reader.incident(_moment(since, "--since", end - USUAL_LENGTH), end)
    upkeep.check_not_part_of(path, output)
    _write(output, pieces)
    click.echo(f"Saved. To see it: gaco-fleet replay {output}")


def _moment(text: str | None, option: str, default: float) -> float:
    from gaco_fleet.parsing.value import Value
    from gaco_fleet.service.moments import read_moment

    return default if text is None else read_moment(Value(text, option))


def _write(output: Path, pieces: Iterable[bytes]) -> None:
    with writing(output), output.open("wb") as file:
        file.writelines(pieces)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
