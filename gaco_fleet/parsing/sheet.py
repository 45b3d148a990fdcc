"""A CSV file as a spreadsheet saves it: with commas, semicolons or tabs, and with empty margins."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from gaco_fleet.common.text import quoted
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import read_text
from gaco_fleet.parsing.value import Value

Row = dict[int, Value]  # the cells that are not empty, by column

_SEPARATORS = "\t;,|"
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?[\t;,]*(?=\n)', re.IGNORECASE)  # Excel reads this line
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_POINT_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_THOUSANDS_GAP = re.compile(r"(?<=[0-9])[\s'](?=[0-9]{3}\b)")


class Sheet:
    """`rows` are those that are not empty. Each cell knows its line and its column."""

    def __init__(self, path: Path) -> None:
        self.source = Source(str(path), path.parent)
        if path.suffix.lower() in _WORKBOOKS:
            raise self.source.error("this is a workbook; save the sheet as CSV")
        text = read_text(path, self.source)
        if stated := _STATED_SEPARATOR.match(text):
            text, self._separator = text[stated.end() :], stated[1]
        else:
            self._separator = max(_SEPARATORS, key=lambda each: _rows_split_by(each, text))
        self.rows = [row for row in self._read(text) if row]

    def number(self, cell: Value, least: float) -> float:
        """A space may mark the thousands. So may a point, if commas do not separate the cells."""
        text = cell.text()
        if self._separator != "," and _POINT_OR_THOUSANDS.fullmatch(text):
            meanings = f"{float(text):g} or {text.replace('.', '')}"
            raise cell.error(f"{quoted(text)} can mean {meanings}; write it in another way")
        return cell.replaced(_THOUSANDS_GAP.sub("", text)).number(least)

    def _read(self, text: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=self._separator, skipinitialspace=True)
        try:
            for cells in reader:
                yield {
                    column: Value(cell, self.source, f"column {_letters(column)}", reader.line_num)
                    for column, cell in enumerate(map(str.strip, cells))
                    if cell
                }
        except csv.Error as error:
            raise self.source.error(f"this is not CSV: {error}", reader.line_num) from None


def _rows_split_by(separator: str, text: str) -> int:
    """A decimal comma, or a sign inside quotes, separates nothing."""
    plain = re.sub(r'"[^"]*"|(?<=[0-9]),(?=[0-9]+ *([\t;|]|$))', "", text[:100_000], flags=re.M)
    return sum(separator in line for line in plain.split("\n"))


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
