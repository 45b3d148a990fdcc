"""Add the lanes that the straight lanes miss, along the medial axis.

Each point of the axis belongs to the node with the shortest drivable path to it. A point that is
far from every node becomes a node. Where the points of two nodes meet, a lane along the axis links
the two nodes, unless other lanes already do.
"""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from gaco_fleet.maps.from_image.free_space import FreeSpace
from gaco_fleet.maps.from_image.medial import MedialAxis
from gaco_fleet.maps.from_image.sketch import add_line, rounded, straightened, within
from gaco_fleet.maps.geometry import length
from gaco_fleet.model.roadmap import Point


def complete(
    sketch: nx.Graph, space: FreeSpace, spacing: float, goals: Iterable[Point]
) -> list[Point]:
    """Add nodes and lanes. Returns the nodes that were added because a goal saw no other."""
    axis = MedialAxis(space)
    if not len(axis.points):
        return []
    nearest = _NearestNodes(axis, _nodes_in_sight(sketch, axis, space, 1.5 * spacing))
    seeds = [
        point for goal in goals for point in _point_in_sight(goal, sketch, axis, space, spacing)
    ]
    for point in seeds:
        nearest.add_node(point, sketch)
    for point in np.argsort(-axis.wall_distances, kind="stable").tolist():
        if nearest.distance[point] > 1.25 * spacing:
            nearest.add_node(point, sketch)
    for _, first, second in sorted(nearest.borders()):
        path = nearest.path_to_node(first)[::-1] + nearest.path_to_node(second)
        _link(
            sketch, space, path, spacing, narrow=axis.wall_distances[first] < 1.5 * space.required
        )
    return [rounded(axis.points[point]) for point in seeds]


def _link(
    sketch: nx.Graph, space: FreeSpace, path: list[Point], spacing: float, narrow: bool
) -> None:
    """Add a path that saves a detour. On open floor, only a long detour is worth another lane."""
    start, end = path[0], path[-1]
    allowance = 0 if narrow else 2 * spacing
    if not within(sketch, start, end, 1.5 * math.dist(start, end) + allowance):
        line = straightened(path, space)
        if not within(sketch, start, end, 1.5 * length(line) + allowance):
            add_line(sketch, line)


def _nodes_in_sight(
    sketch: nx.Graph, axis: MedialAxis, space: FreeSpace, reach: float
) -> list[tuple[float, int, Point]]:
    """For each point of the axis that sees a node: the distance, the point, the nearest node."""
    nodes = list(sketch)
    if not nodes:
        return []
    positions = np.array(nodes)
    distances, nearest = cKDTree(positions).query(axis.points, 3, distance_upper_bound=reach)
    wanted = np.maximum(
        space.required, np.minimum(axis.wall_distances, 1.4 * space.required) - 0.1 * space.required
    )
    unseen = np.ones(len(axis.points), dtype=bool)
    found = []
    for rank in range(3):
        candidates = np.flatnonzero(unseen & (distances[:, rank] < reach))
        for points in np.array_split(candidates, len(candidates) // 10_000 + 1):
            ends = positions[nearest[points, rank]]
            enough = np.maximum(
                space.required, np.minimum(wanted[points], space.distance(ends) - 0.01)
            )
            seen = points[space.distance_along(axis.points[points], ends) >= enough]
            unseen[seen] = False
            found += [(distances[p, rank], p, nodes[nearest[p, rank]]) for p in seen.tolist()]
    return found


def _point_in_sight(
    goal: Point, sketch: nx.Graph, axis: MedialAxis, space: FreeSpace, spacing: float
) -> list[int]:
    """The nearest point of the axis that sees the goal, if no node nearby does."""
    enough = min(space.required, space.distance(np.array([goal]))[0] - 0.005)
    near = [node for node in sketch if math.dist(node, goal) < 2 * spacing]
    if (space.distance_along(near, [goal] * len(near)) >= enough).any():
        return []
    nearest = np.argsort(np.hypot(*(axis.points - goal).T))[:500]
    seen = nearest[space.distance_along(axis.points[nearest], [goal] * len(nearest)) >= enough]
    return [int(point) for point in seen[:1]]


class _NearestNodes:
    """For each point of the axis: its nearest node, how far that is, and the path to it."""

    def __init__(self, axis: MedialAxis, in_sight: list[tuple[float, int, Point]]) -> None:
        self._axis, count = axis, len(axis.points)
        # One more vertex stands for all nodes. It has an edge to each point that sees a node.
        seen = np.array([(count, point) for _, point, _ in in_sight], dtype=int).reshape(-1, 2)
        ends = np.concatenate([axis.edges, axis.edges[:, ::-1], seen])
        lengths = np.concatenate([axis.lengths, axis.lengths, [each[0] for each in in_sight]])
        self._graph = csr_matrix((lengths, tuple(ends.T)), shape=(count + 1, count + 1))
        self._parts = connected_components(self._graph[:count, :count], directed=False)[1]
        self._nodes = {point: node for _, point, node in in_sight}
        distance, previous = dijkstra(self._graph, indices=count, return_predecessors=True)
        self.distance = distance[:count]
        self._previous = np.where(previous == count, -1, previous)[:count]

    def add_node(self, point: int, sketch: nx.Graph) -> None:
        """Make a point of the axis a node, and give it the points to which it is the nearest."""
        self._nodes[point] = rounded(self._axis.points[point])
        sketch.add_node(self._nodes[point])
        limit = self.distance[self._parts == self._parts[point]].max()
        found = dijkstra(self._graph, indices=point, return_predecessors=True, limit=limit)
        distance, previous = (values[:-1] for values in found)
        nearer = distance < self.distance
        nearer[point] = True
        self.distance[nearer], self._previous[nearer] = distance[nearer], previous[nearer]

    def borders(self) -> list[tuple[float, int, int]]:
        """The edges whose ends have different nodes, each after the distance between those."""
        owners = [self._nodes[self._path(point)[-1]] for point in range(len(self.distance))]
        edges = zip(self._axis.edges.tolist(), self._axis.lengths.tolist(), strict=True)
        return [
            (self.distance[first] + metres + self.distance[second], first, second)
            for (first, second), metres in edges
            if owners[first] != owners[second]
        ]

    def path_to_node(self, point: int) -> list[Point]:
        path = self._path(point)
        return [*map(rounded, self._axis.points[path]), self._nodes[path[-1]]]

    def _path(self, point: int) -> list[int]:
        path = [point]
        while (point := int(self._previous[point])) >= 0:
            path.append(point)
        return path
