"""A plan's waypoints as flat arrays, and the basic checks on their values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING, Array, one_of_each

BETWEEN_NODES = -1
UNKNOWN_NODE = -2


@dataclass(frozen=True)
class WaypointTable:
    """One row for each waypoint, AGV after AGV. A point is the complex number x + iy."""

    agv_names: list[str]
    node_names: list[str]
    node_numbers: dict[str | None, int]
    agv: Array
    node: Array
    point: Array
    yaw: Array  # NaN for an AGV without a front
    arrive: Array
    depart: Array
    ride_seconds: Array  # of a lift, from this row to the next; NaN if the AGV drives

    @cached_property
    def is_first(self) -> Array:
        return np.asarray(np.diff(self.agv, prepend=-1) != 0)

    @cached_property
    def is_last(self) -> Array:
        return np.asarray(np.diff(self.agv, append=-1) != 0)

    @cached_property
    def moves(self) -> Array:
        """The rows from which an AGV drives on to the next row."""
        return np.flatnonzero(~self.is_last)

    @cached_property
    def spans(self) -> Array:
        """How far each of `moves` goes over the floor. A ride goes nowhere."""
        spans = self.point[self.moves + 1] - self.point[self.moves]
        return np.where(np.isnan(self.ride_seconds[self.moves]), spans, 0)

    @cached_property
    def leave(self) -> Array:
        """Like `depart`, but infinite at the end of a route, where the AGV stays."""
        return np.where(self.is_last, np.inf, self.depart)

    @cached_property
    def legs(self) -> tuple[Array, Array]:
        """The first and last row of each drive from a node to the next, or to the route's end."""
        rows = np.flatnonzero((self.node >= 0) | self.is_last)
        drives_on = ~self.is_last[rows[:-1]]
        return rows[:-1][drives_on], rows[1:][drives_on]

    def who(self, row: int) -> str:
        return self.agv_names[int(self.agv[row])]

    def where(self, row: int) -> str:
        if self.node[row] >= 0:
            return f'"{self.node_names[int(self.node[row])]}"'
        return f"({self.point[row].real:g}, {self.point[row].imag:g})"

    def first_of_each_agv(self, rows: Array) -> list[int]:
        """Each AGV's first row among these. Its later faults usually follow from the first."""
        return [int(row) for row in rows[one_of_each(self.agv[rows], rows)]]


def flatten(roadmap: Roadmap, routes: Mapping[str, Sequence[Waypoint]]) -> WaypointTable:
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(roadmap.nodes)}
    numbers[None] = BETWEEN_NODES
    points = [point for route in routes.values() for point in route]
    counts = np.array([len(route) for route in routes.values()], dtype=np.int64)
    rides = {frozenset((start, end)): lift.seconds for start, end, lift in roadmap.rides}
    ride_seconds = np.full(len(points), np.nan)
    for row, (here, there) in enumerate(pairwise(points) if rides else ()):
        ride_seconds[row] = rides.get(frozenset((str(here.node), str(there.node))), np.nan)
    return WaypointTable(
        agv_names=list(routes),
        node_names=list(roadmap.nodes),
        node_numbers=numbers,
        agv=np.repeat(np.arange(len(routes)), counts),
        node=np.array([numbers.get(p.node, UNKNOWN_NODE) for p in points], dtype=np.int64),
        point=np.array([complex(p.x, p.y) for p in points], dtype=np.complex128),
        yaw=np.array([p.yaw for p in points], dtype=np.float64),
        arrive=np.array([p.arrive for p in points], dtype=np.float64),
        depart=np.array([p.depart for p in points], dtype=np.float64),
        ride_seconds=ride_seconds,
    )


def waypoint_faults(roadmap: Roadmap, table: WaypointTable) -> Iterator[str]:
    """Faults that make all other checks meaningless."""
    places = np.array([complex(node.x, node.y) for node in roadmap.nodes.values()] + [0, 0])
    finite = np.isfinite(table.point) & np.isfinite(table.arrive) & np.isfinite(table.depart)
    finite &= ~np.isinf(table.yaw)
    misplaced = (table.node >= 0) & (np.abs(table.point - places[table.node]) > ROUNDING)
    before = np.where(table.is_first, 0, np.roll(table.depart, 1))
    backwards = (table.arrive < before - ROUNDING) | (table.depart < table.arrive - ROUNDING)
    for broken, what in (
        (~finite, "has a time or a position that is not a finite number"),
        (table.node == UNKNOWN_NODE, "names a node that is not on the map"),
        (misplaced, "has a position that is not its node's"),
        (backwards, "goes back in time"),
    ):
        for row in table.first_of_each_agv(np.flatnonzero(broken)):
            yield f"{table.who(row)} {what}, at {table.where(row)}"
