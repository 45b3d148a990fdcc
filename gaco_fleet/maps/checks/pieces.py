"""A map's lanes as short pieces, to find those that are near each other."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from gaco_fleet.maps.geometry import Floats, Segments, nearest_on
from gaco_fleet.model.roadmap import Point, Roadmap

Indices = NDArray[np.int_]

_SOURCES = 256  # nodes in one call of Dijkstra's method, whose result has a full row for each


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
        self._lane_lengths = np.bincount(whole.lanes, lengths).astype(np.float64)
        before = np.cumsum(np.hypot(*self.spans.T)) - np.hypot(*self.spans.T)
        self._along = before - before[np.searchsorted(self.lanes, self.lanes)]
        self._tree = cKDTree(self.starts + self.spans / 2)
        numbers = {name: number for number, name in enumerate(roadmap.nodes)}
        self._ends = np.array([(numbers[lane.start], numbers[lane.end]) for lane in roadmap.lanes])
        self._graph = _two_way_graph(self._ends, self._lane_lengths, len(numbers))

    def feet(self, pieces: Indices, points: Floats) -> Floats:
        return nearest_on(self.starts[pieces], self.starts[pieces] + self.spans[pieces], points)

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

    def share_a_node(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        own, other = self._ends[self.lanes[first]], self._ends[self.lanes[second]]
        return np.asarray((own[:, :, None] == other[:, None, :]).any(axis=(1, 2)))

    def path_lengths(
        self, own: Indices, points: Floats, other: Indices, its_points: Floats, most: float
    ) -> Floats:
        """Along the lanes in any direction, from points on pieces to points on other lanes' pieces.

        A length above `most` may be given as infinite.
        """
        starts, ends = self._ends[self.lanes[own]], self._ends[self.lanes[other]]
        between = _distances(self._graph, starts.repeat(2, axis=1), np.tile(ends, 2), most)
        out, back = self._to_ends(own, points), self._to_ends(other, its_points)
        return np.asarray((out.repeat(2, axis=1) + between + np.tile(back, 2)).min(axis=1))

    def _to_ends(self, pieces: Indices, points: Floats) -> Floats:
        along = self._along[pieces] + np.hypot(*(points - self.starts[pieces]).T)
        return np.column_stack([along, self._lane_lengths[self.lanes[pieces]] - along])


def _two_way_graph(ends: Indices, lengths: Floats, nodes: int) -> csr_matrix:
    """Of parallel lanes it has the shortest. No length is 0, which would mean no lane."""
    order = np.argsort(np.tile(lengths, 2))
    pairs, first = np.unique(np.vstack([ends, ends[:, ::-1]])[order], axis=0, return_index=True)
    weights = np.maximum(np.tile(lengths, 2)[order][first], 1e-12)
    return csr_matrix((weights, tuple(pairs.T.astype(np.int32))), shape=(nodes, nodes))


def _distances(graph: csr_matrix, starts: Indices, ends: Indices, most: float) -> Floats:
    """From each start to its end. Only the part of the graph near the starts is searched."""
    distances = np.full(starts.shape, np.inf)
    sources = np.flatnonzero(np.bincount(starts.ravel()))
    for some in (sources[low : low + _SOURCES] for low in range(0, len(sources), _SOURCES)):
        near = np.flatnonzero(np.isfinite(dijkstra(graph, indices=some, limit=most, min_only=True)))
        row, column = np.full((2, graph.shape[0]), -1)
        row[some], column[near] = np.arange(len(some)), np.arange(len(near))
        table = dijkstra(graph[near][:, near], indices=column[some], limit=most)
        known = (row[starts] >= 0) & (column[ends] >= 0)
        distances[known] = table[row[starts[known]], column[ends[known]]]
    return distances
