"""The least distance between moving discs, exactly and in continuous time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaco_fleet.verify.arrays import (
    ROUNDING,
    Array,
    nearest_approach,
    one_of_each,
    overlaps,
    pair_keys,
    spread,
)
from gaco_fleet.verify.waypoints import WaypointTable


class _Motions(NamedTuple):
    """Periods of time in which an AGV has a constant velocity."""

    agv: Array
    start: Array
    end: Array
    point: Array
    velocity: Array

    def at(self, motion: Array, time: Array) -> Array:
        return np.asarray(self.point[motion] + self.velocity[motion] * (time - self.start[motion]))


def disc_faults(table: WaypointTable, radii: Array, margin: float) -> Iterator[str]:
    """One fault for each pair of AGVs whose rims come nearer than the margin."""
    lengths = np.abs(table.spans)
    cell = 2 * max(2 * radii.max() + margin, lengths.mean() if len(lengths) else 0, ROUNDING)
    motions = _cut(_motions(table), cell)
    first, second = _neighbours(motions, radii[motions.agv] + margin / 2, cell)
    start, end = motions.start[second], np.minimum(motions.end[first], motions.end[second])
    closing = (motions.velocity[first] - motions.velocity[second]) * (end - start)
    distance, along = nearest_approach(motions.at(first, start) - motions.point[second], closing)
    one, other = motions.agv[first], motions.agv[second]
    gap, time = distance - radii[one] - radii[other], start + along * (end - start)
    close = np.flatnonzero(gap < margin - ROUNDING)
    for pair in close[one_of_each(pair_keys(one[close], other[close]), gap[close])]:
        names = " and ".join(table.agv_names[agv] for agv in sorted((one[pair], other[pair])))
        point = motions.at(first[pair], time[pair])
        what = "collide" if gap[pair] < 0 else f"pass {gap[pair]:.3f} m apart, within the margin,"
        yield f"{names} {what} near ({point.real:.2f}, {point.imag:.2f}) at {time[pair]:.2f} s"


def _motions(table: WaypointTable) -> _Motions:
    """Holds and moves. Each AGV stands from before the plan's start until after its end."""
    moves = table.moves
    start = np.concatenate([np.where(table.is_first, -1, table.arrive), table.depart[moves]])
    end = np.concatenate([np.minimum(table.leave, table.depart.max() + 1), table.arrive[moves + 1]])
    rows = np.concatenate([np.arange(len(table.agv)), moves])
    span = np.concatenate([np.zeros(len(table.agv)), table.spans])
    lasts = end > start
    start, end, rows = start[lasts], end[lasts], rows[lasts]
    return _Motions(table.agv[rows], start, end, table.point[rows], span[lasts] / (end - start))


def _cut(motions: _Motions, longest: float) -> _Motions:
    """Split long moves, so that each lies in only a few cells."""
    duration = motions.end - motions.start
    counts = (np.abs(motions.velocity) * duration / longest).astype(np.int64) + 1
    whole, part = spread(np.zeros_like(counts), counts)
    step = (duration / counts)[whole]
    start = motions.start[whole] + part * step
    point = motions.at(whole, start)
    return _Motions(motions.agv[whole], start, start + step, point, motions.velocity[whole])


def _neighbours(motions: _Motions, reach: Array, cell: float) -> tuple[Array, Array]:
    """Pairs of motions whose discs may touch the same cell of the floor at the same time."""
    head = motions.point + motions.velocity * (motions.end - motions.start)

    def cells(one: Array, other: Array) -> tuple[Array, Array]:
        low = np.floor((np.minimum(one, other) - reach) / cell).astype(np.int64)
        high = np.floor((np.maximum(one, other) + reach) / cell).astype(np.int64)
        return low - low.min(), high - low.min() + 1

    bottom, top = cells(motions.point.imag, head.imag)
    in_column, column = spread(*cells(motions.point.real, head.real))
    in_cell, row = spread(bottom[in_column], top[in_column])
    motion = in_column[in_cell]
    square = column[in_cell] * top.max() + row
    first, second = overlaps(
        square, motions.agv[motion], motions.start[motion], motions.end[motion]
    )
    return motion[first], motion[second]
