"""Throughput, lead time and waiting for a stretch of time. SQLite adds them up, without the GIL."""

import math
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from gaco_fleet.service.journal.reader import reading

HOUR = 3_600.0  # seconds

_ENDED = """
    CREATE TEMP TABLE ended AS
    SELECT part, state, max(ended - released, 0) AS lead_time, max(started - released, 0) AS wait
    FROM (
        SELECT CAST((ended - :since) / :step AS INTEGER) AS part, state, started, ended,
            created + json_extract(record, '$.task.release') AS released
        FROM tasks WHERE ended >= :since AND ended < :until)"""
_SUMS = """
    total(state = 'done'), total(state = 'cancelled'), total(state = 'failed'),
    avg(CASE state WHEN 'done' THEN lead_time END), avg(CASE state WHEN 'done' THEN wait END)"""


@dataclass(frozen=True)
class Totals:
    """The tasks that ended from `since` on. The means, in seconds, are over those that are done.

    Both count from a task's arrival or release: `lead_time` until its end, and `wait` until it
    first had an AGV.
    """

    since: float
    done: int = 0
    cancelled: int = 0
    failed: int = 0
    lead_time: float | None = None
    wait: float | None = None


@dataclass(frozen=True)
class Figures:
    totals: Totals
    lead_time_p95: float | None
    wait_p95: float | None
    parts: tuple[Totals, ...]


def figures(path: Path, since: float, until: float, step: float = HOUR) -> Figures:
    """For all the time from `since` up to `until`, and for each part of `step` seconds."""
    with reading(path) as db:
        db.execute(_ENDED, {"since": since, "until": until, "step": step})
        (whole,) = db.execute(f"SELECT {_SUMS} FROM ended")
        rows = db.execute(f"SELECT part, {_SUMS} FROM ended GROUP BY part").fetchall()
        slowest = [_percentile(db, column, 0.95) for column in ("lead_time", "wait")]
    sums = {part: rest for part, *rest in rows}
    parts = (
        _totals(since + part * step, *sums[part]) if part in sums else Totals(since + part * step)
        for part in range(math.ceil((until - since) / step))
    )
    return Figures(_totals(since, *whole), slowest[0], slowest[1], tuple(parts))


def _totals(
    since: float,
    done: float,
    cancelled: float,
    failed: float,
    lead_time: float | None,
    wait: float | None,
) -> Totals:
    return Totals(since, int(done), int(cancelled), int(failed), lead_time, wait)


def _percentile(db: sqlite3.Connection, column: str, share: float) -> float | None:
    """The least value that this share of the done tasks does not exceed."""
    rows = f"FROM ended WHERE state = 'done' AND {column} IS NOT NULL"
    ((count,),) = db.execute(f"SELECT COUNT(*) {rows}")
    query = f"SELECT {column} {rows} ORDER BY 1 DESC LIMIT 1 OFFSET ?"
    found = db.execute(query, (count - math.ceil(share * count),)).fetchall()
    return float(found[0][0]) if found else None
