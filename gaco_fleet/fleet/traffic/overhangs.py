"""The overhangs of all AGVs. With real poses nearly every AGV has one, so they are kept by area."""

import math
from collections.abc import Iterator

from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.model.roadmap import Point

CELL = 4.0  # metres

Cell = tuple[float, float]


class Overhangs:
    """An overhang is a line that begins at its AGV's pose."""

    def __init__(self) -> None:
        self._cell_of: dict[TrafficAgv, Cell] = {}
        self._cells: dict[Cell, dict[TrafficAgv, list[Point]]] = {}
        self._longest = 0.0  # metres between the ends of any overhang so far

    def of(self, agv: TrafficAgv) -> list[Point]:
        """Empty if the AGV is exactly on its clearance."""
        return self._cells[self._cell_of[agv]][agv] if agv in self._cell_of else []

    def set(self, agv: TrafficAgv, points: list[Point]) -> None:
        cell = points[0][0] // CELL, points[0][1] // CELL
        if self._cell_of.get(agv) != cell:
            self.drop(agv)
            self._cell_of[agv] = cell
        self._cells.setdefault(cell, {})[agv] = points
        if len(points) > 1:
            self._longest = max(self._longest, math.dist(points[0], points[-1]))

    def drop(self, agv: TrafficAgv) -> None:
        if agv in self._cell_of:
            cell = self._cell_of.pop(agv)
            del self._cells[cell][agv]
            if not self._cells[cell]:
                del self._cells[cell]

    def near(self, x: float, y: float, reach: float) -> Iterator[TrafficAgv]:
        """The AGVs whose overhangs may come within `reach` of a point."""
        for cell in self._cells_near(x, y, reach + self._longest):
            for agv, points in self._cells.get(cell, {}).items():
                if math.dist(points[0], (x, y)) < reach + math.dist(points[0], points[-1]):
                    yield agv

    def _cells_near(self, x: float, y: float, reach: float) -> list[Cell]:
        if len(self._cells) <= (2 * reach / CELL + 1) ** 2:
            return list(self._cells)
        columns = range(int((x - reach) // CELL), int((x + reach) // CELL) + 1)
        rows = range(int((y - reach) // CELL), int((y + reach) // CELL) + 1)
        return [(column, row) for column in columns for row in rows]
