"""A from-to table: tasks an hour between stations, as a matrix or as a list."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.sheet import Row, Sheet
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import read_node_name

_HEADINGS = {
    "from": re.compile(r"from|source|origin|pick ?up|from (node|station)"),
    "to": re.compile(r"to|destination|target|drop ?off|to (node|station)"),
    "per_hour": re.compile(r"(.*(\bper ?|/ ?))(h|hr|hour)\)?"),
    "dwell": re.compile(r"dwell( \(?s(econds)?\)?)?"),
}
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum)\b.*|summe|gesamt|σ|∑")  # noqa: RUF001
_NO_TASKS = re.compile(r"[-\u2013\u2014xX]+")
_TRANSPOSED = re.compile(r"to\W+from")


class Entry(NamedTuple):
    start: str
    end: str
    per_hour: float
    dwell: float | None = None  # seconds at each of the two stops, if the table says


class FromToTable:
    """Titles above the table, totals and remarks below it are left out."""

    def __init__(self, path: Path, roadmap: Roadmap) -> None:
        self._sheet, self._roadmap = Sheet(path), roadmap
        self.entries = list(self._read())
        self.notes = self._sheet.source.notes
        if not self.entries:
            raise self._sheet.source.error("has no tasks: every number is 0 or missing")

    def _read(self) -> Iterator[Entry]:
        rows = self._sheet.rows
        for index, head in enumerate(rows):
            if {"from", "to"} <= _columns(head).keys():
                return self._list(head, rows[index + 1 :])
            if any(column and self._is_node(cell) for column, cell in head.items()):
                if any(_is_number(cell) and not self._is_node(cell) for cell in head.values()):
                    break  # a row of a list, such as `a,b,40`
                return self._matrix(head, rows[index + 1 :])
        raise self._sheet.source.error(
            'needs a row with the headings "from", "to" and "per_hour"; or else a matrix, '
            "with the map's nodes along its first row and down its first column"
        )

    def _list(self, head: Row, rows: list[Row]) -> Iterator[Entry]:
        columns = _columns(head)
        if "per_hour" not in columns:
            raise _whole(head).error('needs a column "per_hour", with the tasks in an hour')
        for column, cell in head.items():
            if column not in columns.values():
                cell.note(f"the column {quoted(cell.text())} is ignored")
        for row in self._body(head, rows):
            if missing := [name for name in ("from", "to") if columns[name] not in row]:
                raise _whole(row).error(f'"{missing[0]}" is empty')
            dwell = row.get(columns.get("dwell", -1))
            seconds = self._sheet.number(dwell, 0) if dwell else None
            start, end = row[columns["from"]], row[columns["to"]]
            if rate := row.get(columns["per_hour"]):
                yield from self._entry(start, end, rate, seconds)
            else:
                _whole(row).note('"per_hour" is empty, so the row is ignored', "empty rate")

    def _matrix(self, head: Row, rows: list[Row]) -> Iterator[Entry]:
        first = min((min(row) for row in rows if len(row) > 1), default=0)
        side = _columns(head).get("from", first)
        if side in head and _TRANSPOSED.fullmatch(_plain(head[side])):
            head[side].note("each row is read as where tasks start, and each column as their end")
        for row in self._body(head, rows, side):
            if side not in row:
                raise _whole(row).error("needs a node in its first column")
            for column, rate in row.items():
                if column == side or self._is_total(heading := head[column]):
                    continue
                if self._is_node(heading) or _is_number(rate):
                    yield from self._entry(row[side], heading, rate)
                else:
                    heading.note(f"the column {quoted(heading.text())} is ignored")

    def _body(self, head: Row, rows: list[Row], side: int = -1) -> Iterator[Row]:
        """The rows that hold tasks. Only the column `side` may be without a heading."""
        for row in rows:
            first = row[min(row)]
            if self._is_total(first) or _texts(row) == _texts(head):
                continue
            if len(row) == 1 and not self._is_node(first):
                first.note(f"{quoted(first.text())} is no node, so the row is ignored", "remark")
            elif beyond := [cell for at, cell in row.items() if at not in head and at != side]:
                raise beyond[0].error(f"{quoted(beyond[0].text())} has no heading above it")
            else:
                yield row

    def _entry(
        self, start: Value, end: Value, rate: Value, dwell: float | None = None
    ) -> Iterator[Entry]:
        if _NO_TASKS.fullmatch(rate.text()) or not (per_hour := self._sheet.number(rate, 0)):
            return
        first, last = (read_node_name(cell, self._roadmap) for cell in (start, end))
        if first == last:
            raise rate.error(f"these tasks go from {quoted(first)} to the same node")
        yield Entry(first, last, per_hour, dwell)

    def _is_node(self, cell: Value) -> bool:
        return bool(cell.source.case_index(self._roadmap.names).matches(cell.text()))

    def _is_total(self, cell: Value) -> bool:
        return bool(_TOTAL.fullmatch(_plain(cell))) and not self._is_node(cell)


def _columns(head: Row) -> dict[str, int]:
    """The first column under each of the known headings."""
    cells = [(column, _plain(cell)) for column, cell in reversed(head.items())]
    return {name: at for at, text in cells for name, it in _HEADINGS.items() if it.fullmatch(text)}


def _is_number(cell: Value) -> bool:
    return bool(re.fullmatch(r"[-+]?[0-9.,][0-9.,\s']*", cell.text()))


def _plain(cell: Value) -> str:
    return re.sub(r"[\s_-]+", " ", cell.text().lower()).rstrip(":")


def _texts(row: Row) -> list[str]:
    return [cell.text() for cell in row.values()]


def _whole(row: Row) -> Value:
    """The row as a place for an error or a note."""
    cell = row[min(row)]
    return Value(None, cell.source, line=cell.line)
