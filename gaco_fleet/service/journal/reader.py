"""Reads a journal from any thread or program. The node that writes it never has to wait."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gaco_fleet.model.task import TaskStatus
from gaco_fleet.service.journal import tables, tasks
from gaco_fleet.service.journal.file import LOCK_WAIT, JournalError
from gaco_fleet.service.journal.log import LogEntry

Cursor = tuple[float, int]  # the time and the number of the last row of a page

_TASK_OF_COMMAND = ", ".join(
    f"json_extract(record, '$.command.{verb}')" for verb in ("cancel", "confirm", "task", "move")
)
# The keys of the record are left out, or a search for "node" would find every task.
_HAS_TEXT = """
    instr(lower(record), lower(?)) AND EXISTS (
        SELECT 1 FROM json_tree(record) WHERE type = 'text' AND instr(lower(atom), lower(?)))"""


@dataclass(frozen=True)
class Search:
    """One page of the rows from `since` up to `until`, which is not included."""

    since: float = -math.inf
    until: float = math.inf
    newest_first: bool = False
    limit: int = 1_000
    after: Cursor | None = None


@dataclass(frozen=True)
class TaskFilter:
    states: tuple[str, ...] = ()
    agv: str | None = None
    text: str = ""  # in the id, a stop, the reason, an AGV or the metadata


@contextmanager
def reading(path: Path, ignore_log: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection that cannot write. Any error of SQLite becomes a JournalError."""
    try:
        address = f"{path.resolve().as_uri()}?mode=ro&immutable={ignore_log:d}"
        with closing(sqlite3.connect(address, uri=True, timeout=LOCK_WAIT)) as db:
            yield db
    except sqlite3.Error as error:
        raise JournalError(f"journal {path}: cannot be read: {error}") from None


def search_tasks(
    path: Path, wanted: TaskFilter, search: Search
) -> tuple[list[TaskStatus], Cursor | None]:
    """Tasks by the time of their creation, and where the next page starts if there is one."""
    conditions: dict[str, tuple[Any, ...]] = {}
    if wanted.states:
        # Most tasks are done, so the AGV's index finds those sooner. A plus turns an index off.
        column = "+state" if wanted.agv and "done" in wanted.states else "state"
        conditions[f"{column} IN ({', '.join('?' * len(wanted.states))})"] = wanted.states
    if wanted.agv:
        by_state = wanted.states and "done" not in wanted.states
        conditions["+agv = ?" if by_state else "agv = ?"] = (wanted.agv,)
    if wanted.text:
        conditions[_HAS_TEXT] = (_as_in_any_json(wanted.text), wanted.text)
    rows, cursor = _page(path, "tasks", "created, arrival, id", conditions, search)
    return [tasks.to_status(record) for *_, record in rows], cursor


def all_tasks(path: Path, wanted: TaskFilter, search: Search) -> Iterator[list[TaskStatus]]:
    """Page after page. The file is not held between two pages, so its log can be emptied."""
    while True:
        statuses, cursor = search_tasks(path, wanted, search)
        yield statuses
        if cursor is None:
            return
        search = replace(search, after=cursor)


def search_log(
    path: Path, search: Search, task: str | None = None, sender_end: str = ""
) -> tuple[list[LogEntry], Cursor | None]:
    """The command log, or only what concerns one task, or the senders that end in some way."""
    conditions: dict[str, tuple[Any, ...]] = {}
    if task is not None:
        conditions[f"? IN ({_TASK_OF_COMMAND})"] = (task,)
    if sender_end:
        conditions["substr(sender, ?) = ?"] = (-len(sender_end), sender_end)
    rows, cursor = _page(path, "commands", "time, number, sender", conditions, search)
    entries = [
        LogEntry(number, time, sender, record["command"], record["refusal"])
        for time, number, sender, record in rows
    ]
    return entries, cursor


def _page(
    path: Path, table: str, columns: str, conditions: dict[str, tuple[Any, ...]], search: Search
) -> tuple[list[tuple[float, int, str, Any]], Cursor | None]:
    """`columns` are a row's time, its number, and the key of its record."""
    time, number, _ = columns.split(", ")
    beyond, way = ("<", "DESC") if search.newest_first else (">", "ASC")
    since, until = search.since, search.until
    if search.after:  # SQLite seeks by only one limit on each side
        conditions = {f"({time}, {number}) {beyond} (?, ?)": search.after, **conditions}
        if search.newest_first:
            until = min(until, math.nextafter(search.after[0], math.inf))
        else:
            since = max(since, search.after[0])
    conditions = {f"{time} >= ? AND {time} < ?": (since, until), **conditions}
    query = f"""SELECT {columns}, record, crc FROM {table} WHERE {" AND ".join(conditions)}
        ORDER BY {time} {way}, {number} {way} LIMIT ?"""
    values = [value for some in conditions.values() for value in some]
    with reading(path) as db:
        found = db.execute(query, (*values, search.limit + 1)).fetchall()
        rows = [(row[0], row[1], row[2], tables.unpack(*row[2:])) for row in found[: search.limit]]
    return rows, rows[-1][:2] if len(found) > search.limit else None


def _as_in_any_json(text: str) -> str:
    """The longest part of the text that JSON writes as it is. Looking for that first is quick."""
    plain = "".join(char if len(json.dumps(char)) == 3 else "\n" for char in text)
    return max(plain.split("\n"), key=len)
