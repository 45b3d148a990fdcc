"""Complete the straight lanes from the medial axis.

Each point of the axis belongs to the node nearest to it by a drivable way. A point far from every
node becomes one. Where two nodes' points meet, the axis links them, unless the lanes already do.
"""

import heapq
import math
from collections.abc import Iterable

import networkx as nx
import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.maps.from_image.free_space import FreeSpace
from gaco_fleet.maps.from_image.medial import MedialAxis
from gaco_fleet.maps.from_image.sketch import add_line, rounded, straightened, within
from gaco_fleet.maps.geometry import length
from gaco_fleet.model.roadmap import Point


def complete(
    sketch: nx.Graph, space: FreeSpace, spacing: float, goals: Iterable[Point]
) -> list[Point]:
    """Add what is missing. Returns nodes from which the goals that no lane sees can be seen."""
    axis = MedialAxis(space)
    if not len(axis.points):
        return []
    territories = _Territories(axis)
    territories.claim(_claims_in_sight(sketch, axis, space, 1.5 * spacing))
    seeds = [point for goal in goals for point in _lookout(goal, sketch, axis, space, spacing)]
    for point in seeds:
        territories.settle(point, sketch)
    for point in np.argsort(-axis.room, kind="stable").tolist():
        if territories.distance[point] > 1.25 * spacing:
            territories.settle(point, sketch)
    for _, first, second in sorted(territories.borders()):
        way = territories.way_home(first)[::-1] + territories.way_home(second)
        _link(sketch, space, way, spacing, narrow=axis.room[first] < 1.5 * space.need)
    return [rounded(axis.points[point]) for point in seeds]


def _link(
    sketch: nx.Graph, space: FreeSpace, way: list[Point], spacing: float, narrow: bool
) -> None:
    """Add a way that saves a detour. On open floor, only a long detour is worth another lane."""
    start, end = way[0], way[-1]
    allowance = 0 if narrow else 2 * spacing
    if not within(sketch, start, end, 1.5 * math.dist(start, end) + allowance):
        line = straightened(way, space)
        if not within(sketch, start, end, 1.5 * length(line) + allowance):
            add_line(sketch, line)


def _claims_in_sight(
    sketch: nx.Graph, axis: MedialAxis, space: FreeSpace, reach: float
) -> list[tuple[float, int, Point]]:
    """For each point of the axis, the nearest node with a straight way to it."""
    nodes = list(sketch)
    if not nodes:
        return []
    positions = np.array(nodes)
    distances, nearest = cKDTree(positions).query(axis.points, 3, distance_upper_bound=reach)
    wanted = np.maximum(space.need, np.minimum(axis.room, 1.4 * space.need) - 0.1 * space.need)
    unclaimed = np.ones(len(axis.points), dtype=bool)
    claims = []
    for rank in range(3):
        candidates = np.flatnonzero(unclaimed & (distances[:, rank] < reach))
        for points in np.array_split(candidates, len(candidates) // 10_000 + 1):
            ends = positions[nearest[points, rank]]
            enough = np.maximum(space.need, np.minimum(wanted[points], space.room(ends) - 0.01))
            seen = points[space.room_along(axis.points[points], ends) >= enough]
            unclaimed[seen] = False
            claims += [(distances[p, rank], p, nodes[nearest[p, rank]]) for p in seen.tolist()]
    return claims


def _lookout(
    goal: Point, sketch: nx.Graph, axis: MedialAxis, space: FreeSpace, spacing: float
) -> list[int]:
    """The nearest point of the axis that sees the goal, if no node nearby does."""
    enough = min(space.need, space.room(np.array([goal]))[0] - 0.005)
    near = [node for node in sketch if math.dist(node, goal) < 2 * spacing]
    if (space.room_along(near, [goal] * len(near)) >= enough).any():
        return []
    nearest = np.argsort(np.hypot(*(axis.points - goal).T))[:500]
    seen = nearest[space.room_along(axis.points[nearest], [goal] * len(nearest)) >= enough]
    return [int(point) for point in seen[:1]]


class _Territories:
    def __init__(self, axis: MedialAxis) -> None:
        self._axis = axis
        self.distance = [math.inf] * len(axis.points)
        self.owner: dict[int, Point] = {}
        self._previous: dict[int, int] = {}

    def claim(self, claims: list[tuple[float, int, Point]]) -> None:
        """Spread nodes' claims along the axis, as far as they are the nearest (Dijkstra)."""
        waiting = [(distance, point, -1, node) for distance, point, node in claims]
        heapq.heapify(waiting)
        while waiting:
            distance, point, previous, node = heapq.heappop(waiting)
            if distance < self.distance[point] or (previous < 0 and not distance):
                self.distance[point], self.owner[point] = distance, node
                self._previous[point] = previous
                for beside, edge in self._axis.graph.adj[point].items():
                    if distance + edge["weight"] < self.distance[beside]:
                        heapq.heappush(waiting, (distance + edge["weight"], beside, point, node))

    def settle(self, point: int, sketch: nx.Graph) -> None:
        node = rounded(self._axis.points[point])
        sketch.add_node(node)
        self.claim([(0.0, point, node)])

    def borders(self) -> Iterable[tuple[float, int, int]]:
        for first, second, metres in self._axis.graph.edges(data="weight"):
            if self.owner[first] != self.owner[second]:
                yield self.distance[first] + metres + self.distance[second], first, second

    def way_home(self, point: int) -> list[Point]:
        way, node = [], self.owner[point]
        while point >= 0:
            way.append(rounded(self._axis.points[point]))
            point = self._previous[point]
        return [*way, node]
