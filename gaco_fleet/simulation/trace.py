"""TRACE.csv: every AGV's true position at every tick."""

import csv
from collections.abc import Callable, Iterable
from typing import TextIO

from gaco_fleet.simulation.agv import SimAgv

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class TraceWriter:
    def __init__(
        self, file: TextIO, level_of: Callable[[SimAgv], str | None] | None = None
    ) -> None:
        """With `level_of`, there is a further column."""
        self._rows, self._level_of = csv.writer(file), level_of
        self._rows.writerow(("time", "agv", "x", "y", *(["level"] if level_of else [])))

    def write(self, now: float, agvs: Iterable[SimAgv]) -> None:
        time = f"{now:.1f}"
        for agv in agvs:
            level = [_as_text(str(self._level_of(agv)))] if self._level_of else []
            self._rows.writerow(
                (time, _as_text(agv.agv.name), f"{agv.x:.4f}", f"{agv.y:.4f}", *level)
            )


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.startswith(FORMULA_SIGNS) else name
