"""Lanes that cross without a node, or run too close for two AGVs to pass."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.maps.checks.finding import MOST_FINDINGS, Finding, lane_name
from gaco_fleet.maps.checks.pieces import Indices, LanePieces
from gaco_fleet.maps.geometry import Floats
from gaco_fleet.model.roadmap import Roadmap

_TOUCHING = 0.01  # metres
_DETOUR = 1.9  # above 1.42, which is the detour around a right-angled corner

Pair = tuple[int, int]  # two lanes, the earlier one first


def closeness_findings(
    roadmap: Roadmap, pieces: LanePieces, separation: float
) -> Iterator[Finding]:
    crossing: dict[Pair, Finding] = {}
    close: dict[Pair, Finding] = {}
    for first, second in pieces.pairs(separation):
        # Lanes that share a node always come close, and may even share part of a curve.
        apart = ~pieces.share_a_node(first, second)
        pairs = first[apart], second[apart]
        if len(crossing) < MOST_FINDINGS:
            crossing |= _crossings(roadmap, pieces, *pairs)
        if len(close) < MOST_FINDINGS:
            close |= _near_misses(roadmap, pieces, pairs, separation)
    yield from (crossing[pair] for pair in sorted(crossing))
    # Several pairs of lanes can be close at the same point. One finding is enough there.
    places = {close[pair].points: close[pair] for pair in sorted(close) if pair not in crossing}
    yield from places.values()


def _crossings(
    roadmap: Roadmap, pieces: LanePieces, first: Indices, second: Indices
) -> dict[Pair, Finding]:
    u, v = pieces.spans[first] @ (1, 1j), pieces.spans[second] @ (1, 1j)
    gap = (pieces.starts[second] - pieces.starts[first]) @ (1, 1j)
    turn = (u.conj() * v).imag
    turn[np.abs(turn) < 1e-9] = np.nan  # parallel
    shares = np.array([(gap.conj() * v).imag, (gap.conj() * u).imag]) / turn
    meet = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=0)
    first, second = first[meet], second[meet]
    points = pieces.starts[first] + shares[0, meet, None] * pieces.spans[first]
    faults = pieces.path_lengths(first, points, second, points, _TOUCHING) > _TOUCHING
    rows = _first_of_each_pair(pieces, first, second, faults)
    return {pair: _finding(roadmap, pair, points[row], None) for pair, row in rows.items()}


def _near_misses(
    roadmap: Roadmap, pieces: LanePieces, pairs: tuple[Indices, Indices], least: float
) -> dict[Pair, Finding]:
    """Two close points are not a fault if a short path along the lanes joins them."""
    near = []
    for (own, other), share in product((pairs, pairs[::-1]), (0.5, 0, 1)):
        points = pieces.starts[own] + share * pieces.spans[own]
        feet = pieces.feet(other, points)
        is_near = np.hypot(*(points - feet).T) < least - 1e-9
        near.append([column[is_near] for column in (own, points, other, feet)])
    own, points, other, feet = map(np.concatenate, zip(*near, strict=True))
    gaps = np.hypot(*(points - feet).T)
    paths = pieces.path_lengths(own, points, other, feet, _DETOUR * least)
    rows = _first_of_each_pair(pieces, own, other, paths > np.maximum(_DETOUR * gaps, least))
    return {
        pair: _finding(roadmap, pair, (points[row] + feet[row]) / 2, gaps[row])
        for pair, row in rows.items()
    }


def _first_of_each_pair(
    pieces: LanePieces, own: Indices, other: Indices, faults: NDArray[np.bool_]
) -> dict[Pair, int]:
    rows = np.flatnonzero(faults)
    lanes = np.sort([pieces.lanes[own[rows]], pieces.lanes[other[rows]]], axis=0)
    firsts = np.unique(lanes[0] * len(pieces.lanes) + lanes[1], return_index=True)[1]
    chosen = np.sort(firsts)[:MOST_FINDINGS]
    return {(int(lanes[0, n]), int(lanes[1, n])): int(rows[n]) for n in chosen}


def _finding(roadmap: Roadmap, pair: Pair, at: Floats, gap: float | None) -> Finding:
    lanes = " and ".join(lane_name(roadmap.lanes[index]) for index in pair)
    x, y = (at.round(2) + 0.0).tolist()
    where = f"at ({x:.2f}, {y:.2f})"
    if gap is None:
        return Finding("crossing without a node", f"{lanes} cross {where}", ((x, y),))
    return Finding("lanes too close", f"{lanes} are {gap:.2f} m apart {where}", ((x, y),))
