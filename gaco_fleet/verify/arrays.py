"""Joins over flat arrays. They avoid Python loops when a large fleet is checked."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ROUNDING = 1e-5  # metres or seconds; the rounding error that a waypoint may have


def spread(first: Array, beyond: Array) -> tuple[Array, Array]:
    """Every (row, value) for which `first[row] <= value < beyond[row]`, in order."""
    counts = np.maximum(beyond - first, 0)
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]


def matches(wanted: Array, keys: Array) -> tuple[Array, Array]:
    """Every pair of indices at which `wanted` equals `keys`, which must be sorted."""
    return spread(np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right"))


def overlaps(place: Array, agv: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """Every pair of stays by two AGVs in one place, where the second starts during the first.

    Stays that only touch do not overlap.
    """
    keys = _keys(place, start)
    order = np.argsort(keys, kind="stable")
    beyond = np.searchsorted(keys[order], _keys(place, end - ROUNDING)[order])
    first, second = spread(np.arange(1, len(order) + 1), beyond)
    first, second = order[first], order[second]
    apart = agv[first] != agv[second]
    return first[apart], second[apart]


def one_of_each(kinds: Array, times: Array) -> Array:
    """For each kind, the index of its earliest entry. The result is sorted by time."""
    order = np.argsort(times, kind="stable")
    return order[np.sort(np.unique(kinds[order], return_index=True)[1])]


def pair_keys(first: Array, second: Array) -> Array:
    """One number for each unordered pair of indices."""
    return np.asarray(
        (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)
    )


def nearest_approach(tails: Array, spans: Array) -> tuple[Array, Array]:
    """How near each segment comes to the origin, and at what fraction of its length.

    Points and vectors are complex numbers.
    """
    along = -(tails * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-24)
    along = np.clip(along, 0, 1)
    return np.abs(tails + along * spans), along


def _keys(place: Array, time: Array) -> Array:
    """Keys that sort by place and then by time, because complex numbers sort by real part first."""
    keys = place.astype(np.complex128)
    keys.imag = time
    return keys
