"""Tasks as CSV, for spreadsheets."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime

from gaco_fleet.model.task import TaskStatus

COLUMNS = (
    *("id", "state", "agv", "stops", "stops_done", "priority"),
    *("created", "started", "ended", "wait", "lead_time", "agvs", "reason", "metadata"),
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def csv_pieces(pages: Iterable[Iterable[TaskStatus]]) -> Iterator[bytes]:
    """The header, then one piece for each page. The first bytes tell Excel that it is UTF-8."""
    yield _lines([COLUMNS]).encode("utf-8-sig")
    for statuses in pages:
        yield _lines(map(_row, statuses)).encode()


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _row(status: TaskStatus) -> tuple[object, ...]:
    task, history = status.task, status.history
    return (
        _text(task.id),
        status.state,
        _text(status.agv),
        _text(" > ".join(stop.node for stop in task.stops)),
        status.stops_done,
        f"{task.priority:.15g}",
        *map(_time, (history.created, history.started, history.ended)),
        _seconds(history.wait),
        _seconds(history.lead_time),
        _text(" > ".join(tenure.agv for tenure in history.agvs)),
        _text(status.reason),
        task.metadata,
    )


def _text(text: str | None) -> str | None:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text and text.startswith(_FORMULA_STARTS) else text


def _time(unix: float | None) -> str:
    if unix is None:
        return ""
    return datetime.fromtimestamp(unix).astimezone().isoformat(timespec="milliseconds")


def _seconds(seconds: float | None) -> str:
    return "" if seconds is None else f"{seconds:.1f}"
