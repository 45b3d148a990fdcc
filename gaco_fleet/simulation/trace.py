"""TRACE.csv: every AGV's true position at every tick."""

import csv
from collections.abc import Iterable
from typing import TextIO

from gaco_fleet.simulation.agv import SimAgv

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class TraceWriter:
    def __init__(self, file: TextIO) -> None:
        self._rows = csv.writer(file)
        self._rows.writerow(("time", "agv", "x", "y"))

    def write(self, now: float, agvs: Iterable[SimAgv]) -> None:
        time = f"{now:.1f}"
        self._rows.writerows(
            (time, _as_text(agv.agv.name), f"{agv.x:.4f}", f"{agv.y:.4f}") for agv in agvs
        )


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.startswith(FORMULA_SIGNS) else name
