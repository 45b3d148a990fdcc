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


class Motions(NamedTuple):
    """Periods of time in which an AGV has a constant velocity."""

    agv: Array
    start: Array
    end: Array
    point: Array
    velocity: Array
    radius: Array
    source: Array  # its index before long moves were split

    def at(self, motion: Array, time: Array) -> Array:
        return np.asarray(self.point[motion] + self.velocity[motion] * (time - self.start[motion]))


class Approaches(NamedTuple):
    """Pairs of motions that share the time from `start` to `end`. `gap` is least at `time`."""

    motions: Motions
    pairs: Array  # [pair, 2]
    start: Array
    end: Array
    gap: Array
    time: Array

    @property
    def sources(self) -> Array:
        return np.asarray(self.motions.source[self.pairs])


def disc_faults(table: WaypointTable, radii: Array, margin: float) -> Iterator[str]:
    """One fault for each pair of AGVs whose rims come nearer than the margin."""
    return approach_faults(approaches(_motions(table, radii), margin), table.agv_names, margin)


def approaches(motions: Motions, margin: float) -> Approaches:
    """Those in which two rims come nearer than the margin."""
    lengths = (np.abs(motions.velocity) * (motions.end - motions.start))[motions.velocity != 0]
    typical = lengths.mean() if len(lengths) else 0
    cell = 2 * max(2 * motions.radius.max() + margin, typical, ROUNDING)
    motions = _cut(motions, cell)
    first, second = _neighbours(motions, motions.radius + margin / 2, cell)
    start, end = motions.start[second], np.minimum(motions.end[first], motions.end[second])
    closing = (motions.velocity[first] - motions.velocity[second]) * (end - start)
    distance, along = nearest_approach(motions.at(first, start) - motions.point[second], closing)
    gap = distance - motions.radius[first] - motions.radius[second]
    close = np.flatnonzero(gap < margin - ROUNDING)
    close = close[one_of_each(pair_keys(first[close], second[close]), close)]
    columns = np.column_stack([first, second]), start, end, gap, start + along * (end - start)
    return Approaches(motions, *(column[close] for column in columns))


def approach_faults(near: Approaches, agv_names: list[str], margin: float) -> Iterator[str]:
    """For each two AGVs, their nearest approach, if it is within the margin."""
    agvs, gap, time = near.motions.agv[near.pairs], near.gap, near.time
    close = np.flatnonzero(gap < margin)
    for pair in close[one_of_each(pair_keys(*agvs[close].T), gap[close])]:
        names = " and ".join(agv_names[agv] for agv in sorted(agvs[pair]))
        point = near.motions.at(near.pairs[pair, 0], time[pair])
        what = "collide" if gap[pair] < 0 else f"pass {gap[pair]:.3f} m apart, within the margin,"
        yield f"{names} {what} near ({point.real:.2f}, {point.imag:.2f}) at {time[pair]:.2f} s"


def _motions(table: WaypointTable, radii: Array) -> Motions:
    """Holds and moves. Each AGV stands from before the plan's start until after its end."""
    moves = table.moves
    start = np.concatenate([np.where(table.is_first, -1, table.arrive), table.depart[moves]])
    end = np.concatenate([np.minimum(table.leave, table.depart.max() + 1), table.arrive[moves + 1]])
    rows = np.concatenate([np.arange(len(table.agv)), moves])
    span = np.concatenate([np.zeros(len(table.agv)), table.spans])
    lasts = end > start
    start, end, rows = start[lasts], end[lasts], rows[lasts]
    agv, velocity = table.agv[rows], span[lasts] / (end - start)
    return Motions(agv, start, end, table.point[rows], velocity, radii[agv], np.arange(len(agv)))


def _cut(motions: Motions, longest: float) -> Motions:
    """Split long moves, so that each lies in only a few cells."""
    duration = motions.end - motions.start
    counts = (np.abs(motions.velocity) * duration / longest).astype(np.int64) + 1
    whole, part = spread(np.zeros_like(counts), counts)
    step = (duration / counts)[whole]
    start = motions.start[whole] + part * step
    parts = Motions(*(column[whole] for column in motions))
    return parts._replace(start=start, end=start + step, point=motions.at(whole, start))


def _neighbours(motions: Motions, reach: Array, cell: float) -> tuple[Array, Array]:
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
