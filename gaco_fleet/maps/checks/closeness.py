"""Lanes that cross without a node, or run too close for two AGVs to pass."""

import math
from collections.abc import Iterator
from itertools import product

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from gaco_fleet.maps.checks.finding import MOST_FINDINGS, Finding, lane_name
from gaco_fleet.maps.geometry import Floats, Segments, nearest_on
from gaco_fleet.maps.graph import distances_within
from gaco_fleet.model.roadmap import Point, Roadmap

_TOUCHING = 0.01  # metres
_DETOUR = 1.9  # above 1.42, which is the detour around a right-angled corner

Indices = NDArray[np.int_]


class LanePieces:
    """The lanes cut into pieces of similar length, with an index to find those near a point."""

    def __init__(self, roadmap: Roadmap, separation: float) -> None:
        whole = Segments.of(roadmap)
        spans = whole.ends - whole.starts
        lengths = np.hypot(*spans.T)
        self.longest = max(separation, 1.01 * float(lengths.mean()))
        counts = np.maximum(np.ceil(lengths / self.longest), 1).astype(int)
        of = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(of)) - (np.cumsum(counts) - counts)[of]
        self.spans: Floats = (spans / counts[:, None])[of]
        self.starts: Floats = whole.starts[of] + steps[:, None] * self.spans
        self.lanes: Indices = whole.lanes[of]
        self.lane_lengths = np.bincount(whole.lanes, lengths)
        before = np.cumsum(np.hypot(*self.spans.T)) - np.hypot(*self.spans.T)
        self._along = before - before[np.searchsorted(self.lanes, self.lanes)]
        self._tree = cKDTree(self.starts + self.spans / 2)

    def feet(self, pieces: Indices, points: Floats) -> Floats:
        return nearest_on(self.starts[pieces], self.starts[pieces] + self.spans[pieces], points)

    def along(self, piece: int, point: Floats) -> float:
        """How far a point on a piece is from the start of its lane."""
        return float(self._along[piece]) + math.dist(self.starts[piece], point)

    def lanes_near(self, point: Point, metres: float) -> list[int]:
        near = np.array(self._tree.query_ball_point(point, metres + self.longest / 2), dtype=int)
        distances = np.hypot(*(self.feet(near, np.array(point)) - point).T)
        return sorted(set(self.lanes[near[distances < metres]].tolist()))

    def pairs(self, metres: float) -> Iterator[tuple[Indices, Indices]]:
        """In batches, all pieces of two lanes that may be within that distance of each other."""
        for low in range(0, len(self.lanes), 500):
            batch = cKDTree(self._tree.data[low : low + 500])
            near = batch.sparse_distance_matrix(
                self._tree, metres + self.longest, output_type="ndarray"
            )
            first, second = near["i"] + low, near["j"]
            ordered = self.lanes[first] < self.lanes[second]
            yield first[ordered], second[ordered]


def closeness_findings(
    roadmap: Roadmap, pieces: LanePieces, separation: float
) -> Iterator[Finding]:
    distances = _LaneDistances(roadmap, pieces, _DETOUR * separation + 0.01)
    crossing: dict[tuple[int, int], Finding] = {}
    close: dict[tuple[int, int], Finding] = {}
    for first, second in pieces.pairs(separation):
        # Lanes that share a node always come close, and may even share part of a curve.
        apart = ~distances.share_a_node(first, second)
        pairs = first[apart], second[apart]
        if len(crossing) < MOST_FINDINGS:
            crossing |= _crossings(roadmap, pieces, distances, *pairs)
        if len(close) < MOST_FINDINGS:
            close |= _near_misses(roadmap, pieces, distances, pairs, separation)
    yield from (crossing[pair] for pair in sorted(crossing))
    # Several pairs of lanes can be close at the same point. One finding is enough there.
    places = {close[pair].points: close[pair] for pair in sorted(close) if pair not in crossing}
    yield from places.values()


def _crossings(
    roadmap: Roadmap,
    pieces: LanePieces,
    distances: "_LaneDistances",
    first: Indices,
    second: Indices,
) -> dict[tuple[int, int], Finding]:
    u, v = pieces.spans[first] @ (1, 1j), pieces.spans[second] @ (1, 1j)
    gap = (pieces.starts[second] - pieces.starts[first]) @ (1, 1j)
    turn = (u.conj() * v).imag
    turn[np.abs(turn) < 1e-9] = np.nan  # parallel
    shares = np.array([(gap.conj() * v).imag, (gap.conj() * u).imag]) / turn
    points = pieces.starts[first] + shares[0, :, None] * pieces.spans[first]
    meet = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=0)
    found = {}
    for a, b, point in zip(first[meet], second[meet], points[meet], strict=True):
        pair = int(pieces.lanes[a]), int(pieces.lanes[b])
        if pair not in found and distances.between((a, point), (b, point)) > _TOUCHING:
            found[pair] = _finding(roadmap, pair, point, None)
            if len(found) == MOST_FINDINGS:
                break
    return found


def _near_misses(
    roadmap: Roadmap,
    pieces: LanePieces,
    distances: "_LaneDistances",
    pairs: tuple[Indices, Indices],
    least: float,
) -> dict[tuple[int, int], Finding]:
    """Two close points are not a fault if a short path along the lanes joins them."""
    found: dict[tuple[int, int], Finding] = {}
    for (own, other), share in product((pairs, pairs[::-1]), (0.5, 0, 1)):
        points = pieces.starts[own] + share * pieces.spans[own]
        feet = pieces.feet(other, points)
        gaps = np.hypot(*(points - feet).T)
        for at in np.flatnonzero(gaps < least - 1e-9):
            low, high = sorted(pieces.lanes[[own[at], other[at]]].tolist())
            if (low, high) in found or len(found) == MOST_FINDINGS:
                continue
            path = distances.between((own[at], points[at]), (other[at], feet[at]))
            if path > max(_DETOUR * gaps[at], least):
                middle = (points[at] + feet[at]) / 2
                found[low, high] = _finding(roadmap, (low, high), middle, gaps[at])
    return found


def _finding(roadmap: Roadmap, pair: tuple[int, int], at: Floats, gap: float | None) -> Finding:
    lanes = " and ".join(lane_name(roadmap.lanes[index]) for index in pair)
    x, y = (at.round(2) + 0.0).tolist()
    where = f"at ({x:.2f}, {y:.2f})"
    if gap is None:
        return Finding("crossing without a node", f"{lanes} cross {where}", ((x, y),))
    return Finding("lanes too close", f"{lanes} are {gap:.2f} m apart {where}", ((x, y),))


class _LaneDistances:
    """Short distances along the lanes, whatever their directions."""

    def __init__(self, roadmap: Roadmap, pieces: LanePieces, reach: float) -> None:
        self._lanes, self._pieces, self._reach = roadmap.lanes, pieces, reach
        self._from: dict[str, dict[str, float]] = {}
        self._graph = nx.MultiGraph()
        for lane, metres in zip(self._lanes, pieces.lane_lengths.tolist(), strict=True):
            if metres <= reach:
                self._graph.add_edge(lane.start, lane.end, weight=metres)
        numbers = {name: number for number, name in enumerate(roadmap.nodes)}
        self._nodes = np.array([(numbers[lane.start], numbers[lane.end]) for lane in self._lanes])

    def share_a_node(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        own, other = (self._nodes[self._pieces.lanes[pieces]] for pieces in (first, second))
        return np.asarray((own[:, :, None] == other[:, None, :]).any(axis=(1, 2)))

    def between(self, first: tuple[int, Floats], second: tuple[int, Floats]) -> float:
        """From a point on one piece to a point on another; infinite if that is far."""
        return min(
            out + self._distances(start).get(end, math.inf) + back
            for (start, out), (end, back) in product(self._exits(*first), self._exits(*second))
        )

    def _exits(self, piece: int, point: Floats) -> list[tuple[str, float]]:
        index, along = self._pieces.lanes[piece], self._pieces.along(piece, point)
        lane = self._lanes[index]
        return [(lane.start, along), (lane.end, self._pieces.lane_lengths[index] - along)]

    def _distances(self, start: str) -> dict[str, float]:
        if start not in self._graph:
            return {start: 0.0}
        if start not in self._from:
            self._from[start] = distances_within(self._graph, start, self._reach)
        return self._from[start]
