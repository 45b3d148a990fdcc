"""TRACE.csv: every AGV's true position at every tick."""

import csv
from collections.abc import Callable, Iterable
from typing import TextIO

from gaco_fleet.simulation.agv import SimAgv

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class TraceWriter:
    def __init__(
        self,
        file: TextIO,
        level_of: Callable[[SimAgv], str | None] | None = None,
        with_yaw: bool = False,
    ) -> None:
        """`level_of` and `with_yaw` each add a column."""
        self._rows = csv.writer(file)
        self._further: dict[str, Callable[[SimAgv], str]] = {}
        if level_of:
            self._further["level"] = lambda agv: _as_text(str(level_of(agv)))
        if with_yaw:
            self._further["yaw"] = lambda agv: f"{agv.yaw:.4f}"
        self._rows.writerow(("time", "agv", "x", "y", *self._further))

    def write(self, now: float, agvs: Iterable[SimAgv]) -> None:
        time = f"{now:.1f}"
        for agv in agvs:
            row = [time, _as_text(agv.agv.name), f"{agv.x:.4f}", f"{agv.y:.4f}"]
            for column in self._further.values():
                row.append(column(agv))
            self._rows.writerow(row)


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.startswith(FORMULA_SIGNS) else name
