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
from gaco_fleet.verify.tracks import Tracks


class _Pieces(NamedTuple):
    """Stretches of time in which an AGV has one velocity."""

    agv: Array
    start: Array
    end: Array
    point: Array
    velocity: Array

    def at(self, piece: Array, time: Array) -> Array:
        return np.asarray(self.point[piece] + self.velocity[piece] * (time - self.start[piece]))


def disc_faults(tracks: Tracks, radii: Array, margin: float) -> Iterator[str]:
    """One fault for each pair of AGVs whose rims come nearer than the margin."""
    lengths = np.abs(tracks.point[tracks.moves + 1] - tracks.point[tracks.moves])
    cell = 2 * max(2 * radii.max() + margin, lengths.mean() if len(lengths) else 0, ROUNDING)
    pieces = _cut(_pieces(tracks), cell)
    first, second = _neighbours(pieces, radii[pieces.agv] + margin / 2, cell)
    start, end = pieces.start[second], np.minimum(pieces.end[first], pieces.end[second])
    closing = (pieces.velocity[first] - pieces.velocity[second]) * (end - start)
    distance, along = nearest_approach(pieces.at(first, start) - pieces.point[second], closing)
    one, other = pieces.agv[first], pieces.agv[second]
    gap, time = distance - radii[one] - radii[other], start + along * (end - start)
    close = np.flatnonzero(gap < margin - ROUNDING)
    for pair in close[one_of_each(pair_keys(one[close], other[close]), gap[close])]:
        names = " and ".join(tracks.agv_names[agv] for agv in sorted((one[pair], other[pair])))
        point = pieces.at(first[pair], time[pair])
        what = "collide" if gap[pair] < 0 else f"pass {gap[pair]:.3f} m apart, within the margin,"
        yield f"{names} {what} near ({point.real:.2f}, {point.imag:.2f}) at {time[pair]:.2f} s"


def _pieces(tracks: Tracks) -> _Pieces:
    """Holds and moves. Each AGV stands from before the plan's start until after its end."""
    moves = tracks.moves
    start = np.concatenate([np.where(tracks.is_first, -1, tracks.arrive), tracks.depart[moves]])
    end = np.concatenate(
        [np.minimum(tracks.leave, tracks.depart.max() + 1), tracks.arrive[moves + 1]]
    )
    rows = np.concatenate([np.arange(len(tracks.agv)), moves])
    span = np.concatenate(
        [np.zeros(len(tracks.agv)), tracks.point[moves + 1] - tracks.point[moves]]
    )
    lasts = end > start
    start, end, rows = start[lasts], end[lasts], rows[lasts]
    return _Pieces(tracks.agv[rows], start, end, tracks.point[rows], span[lasts] / (end - start))


def _cut(pieces: _Pieces, longest: float) -> _Pieces:
    """Cut long moves, so that none lies in many cells."""
    duration = pieces.end - pieces.start
    counts = (np.abs(pieces.velocity) * duration / longest).astype(np.int64) + 1
    whole, part = spread(np.zeros_like(counts), counts)
    step = (duration / counts)[whole]
    start = pieces.start[whole] + part * step
    point = pieces.at(whole, start)
    return _Pieces(pieces.agv[whole], start, start + step, point, pieces.velocity[whole])


def _neighbours(pieces: _Pieces, reach: Array, cell: float) -> tuple[Array, Array]:
    """Pairs of pieces whose discs may touch the same square of floor at the same time."""
    head = pieces.point + pieces.velocity * (pieces.end - pieces.start)

    def cells(one: Array, other: Array) -> tuple[Array, Array]:
        low = np.floor((np.minimum(one, other) - reach) / cell).astype(np.int64)
        high = np.floor((np.maximum(one, other) + reach) / cell).astype(np.int64)
        return low - low.min(), high - low.min() + 1

    bottom, top = cells(pieces.point.imag, head.imag)
    in_column, column = spread(*cells(pieces.point.real, head.real))
    in_cell, row = spread(bottom[in_column], top[in_column])
    piece = in_column[in_cell]
    square = column[in_cell] * top.max() + row
    first, second = overlaps(square, pieces.agv[piece], pieces.start[piece], pieces.end[piece])
    return piece[first], piece[second]
