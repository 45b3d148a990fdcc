"""Remove short dead ends, small bends and needless nodes from a sketch."""

import cmath
import math
from collections.abc import Collection
from itertools import combinations

import networkx as nx
import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.maps.from_image.free_space import FreeSpace
from gaco_fleet.maps.from_image.sketch import add_line, rounded, straightened, within
from gaco_fleet.maps.geometry import length, nearest_on
from gaco_fleet.maps.graph import chains
from gaco_fleet.model.roadmap import Point


def trim(sketch: nx.Graph, shortest: float, kept: Collection[Point] = ()) -> None:
    """Remove dead ends shorter than `shortest`."""
    stubs = [
        chain
        for chain in chains(sketch, kept)
        if length(chain) < shortest
        and any(sketch.degree(end) == 1 and end not in kept for end in (chain[0], chain[-1]))
    ]
    for chain in stubs:
        sketch.remove_edges_from(nx.utils.pairwise(chain))
    sketch.remove_nodes_from([node for node in nx.isolates(sketch) if node not in kept])


def straighten(sketch: nx.Graph, space: FreeSpace, kept: Collection[Point]) -> None:
    """Straighten every path between junctions, as long as that moves it only a little."""
    for chain in [chain for chain in chains(sketch, kept) if len(chain) > 2]:
        line = straightened(chain, space, stray=space.required)
        if len(line) < len(chain) and not (len(line) == 2 and sketch.has_edge(*line)):
            sketch.remove_nodes_from(chain[1:-1])
            add_line(sketch, line)


def merge_close(sketch: nx.Graph, space: FreeSpace, apart: float, kept: Collection[Point]) -> None:
    """Merge two nodes that are too close for two AGVs, where the walls allow it."""
    short = sorted((metres, a, b) for a, b, metres in sketch.edges(data="weight") if metres < apart)
    for _, first, second in short:
        if not sketch.has_edge(first, second):
            continue
        moves = [(first, second), (second, first)]
        for moved, target in sorted(moves, key=lambda move: _turning(sketch, *move)):
            others = [node for node in sketch[moved] if node != target]
            if moved in kept or (math.dist(moved, target) > apart / 3 and _through(moved, others)):
                continue
            if _no_tighter(space, others, moved, target):
                sketch.remove_node(moved)
                for node in others:
                    add_line(sketch, [node, target])
                break


def _through(node: Point, others: list[Point]) -> bool:
    """Whether a straight lane runs through the node. Moving the node would bend that lane."""
    arms = [complex(*other) - complex(*node) for other in others]
    return any(abs(cmath.phase(-a / b)) < 0.03 for a, b in combinations(arms, 2))


def join_near(sketch: nx.Graph, space: FreeSpace, apart: float) -> None:
    """Join each node to any lane that is nearer than `apart`. Divide long edges first."""
    nodes = list(sketch)
    tree = cKDTree(np.reshape(nodes, (-1, 2)))
    for start, end, metres in list(sketch.edges(data="weight")):
        near = tree.query_ball_point(np.add(start, end) / 2, metres / 2 + apart)
        feet = nearest_on(np.array([start]), np.array([end]), tree.data[near])
        joins = [
            (foot, node)
            for foot, node in zip(map(rounded, feet), (nodes[n] for n in near), strict=True)
            if node not in (start, end)
            and math.dist(foot, node) < apart
            and not sketch.has_edge(foot, node)
            and space.clear(foot, node)
        ]
        if joins:
            sketch.remove_edge(start, end)
            inner = sorted((foot for foot, _ in joins), key=lambda foot: math.dist(start, foot))
            for line in ([start, *inner, end], *joins):
                add_line(sketch, line)


def drop_slivers(sketch: nx.Graph) -> None:
    """Remove each edge whose ends are also joined by a path that is only a little longer."""
    for start, end, metres in sorted(sketch.edges(data="weight"), key=lambda edge: -edge[2]):
        sketch.remove_edge(start, end)
        if not within(sketch, start, end, 1.35 * metres):
            add_line(sketch, [start, end])


def _turning(sketch: nx.Graph, moved: Point, target: Point) -> float:
    """How much the move would turn the lanes that end at the node."""
    arms = np.array([node for node in sketch[moved] if node != target]).reshape(-1, 2) @ (1, 1j)
    turns = np.angle((arms - complex(*moved)) / (arms - complex(*target)))
    return float(np.abs(turns).sum())


def _no_tighter(space: FreeSpace, others: list[Point], moved: Point, target: Point) -> bool:
    before = space.distance_along(others, [moved] * len(others))
    after = space.distance_along(others, [target] * len(others))
    wanted = np.maximum(
        space.required, np.minimum(before, 1.4 * space.required) - 0.15 * space.required
    )
    return bool((after >= wanted).all())


def drop_islands(sketch: nx.Graph, goals: Collection[Point]) -> int:
    """Remove parts far smaller than the largest, such as the inside of a rack. Returns how many."""
    parts = list(nx.connected_components(sketch))
    largest = max(map(len, parts), default=0)
    homes = {min(sketch, key=lambda node: math.dist(node, goal)) for goal in goals if largest}
    small = [part for part in parts if len(part) < 0.2 * largest and not part & homes]
    for part in small:
        sketch.remove_nodes_from(part)
    return len(small)
