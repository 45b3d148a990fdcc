"""A sketch is a draft of the lanes: a graph whose nodes are points and whose edges are straight."""

import math
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import unary_union

from gaco_fleet.maps.from_image.free_space import FreeSpace
from gaco_fleet.maps.graph import distances_within
from gaco_fleet.model.roadmap import Point


def rounded(point: Sequence[float]) -> Point:
    """A point as a node. Two points that differ only by rounding errors become the same node."""
    return round(float(point[0]), 6), round(float(point[1]), 6)


def add_line(sketch: nx.Graph, points: Sequence[Point]) -> None:
    for start, end in pairwise(points):
        if start != end:
            sketch.add_edge(start, end, weight=math.dist(start, end))


def crossed(lines: Sequence[Sequence[Point]]) -> nx.Graph:
    """The lines, with a node wherever two cross."""
    sketch = nx.Graph()
    if lines:
        pieces = unary_union(MultiLineString(list(lines)))
        for piece in getattr(pieces, "geoms", [pieces]):
            add_line(sketch, [rounded(point) for point in piece.coords])
    return sketch


def within(sketch: nx.Graph, start: Point, end: Point, metres: float) -> bool:
    """Whether a path of at most `metres` joins two nodes."""
    return end in distances_within(sketch, start, metres)


def straightened(line: Sequence[Point], space: FreeSpace, stray: float = math.inf) -> list[Point]:
    """The line with fewer bends. It moves by `stray` at most, and only a little towards walls."""
    points = np.array(line)
    rooms = space.distance_along(points[:-1], points[1:])
    kept, waiting = [line[0]], [(0, len(line) - 1)]
    while waiting:
        first, last = waiting.pop()
        if last - first > 1:
            chord, inner = points[last] - points[first], points[first + 1 : last] - points[first]
            shares = np.clip(inner @ chord / max(chord @ chord, 1e-12), 0, 1)
            offsets = np.hypot(*(inner - shares[:, None] * chord).T)
            wanted = min(rooms[first:last].min(), 1.7 * space.required) - 0.1 * space.required
            room = space.distance_along(points[first], points[last])[0]
            if offsets.max() > stray or room < max(wanted, space.required):
                bend = first + 1 + int(offsets.argmax())
                waiting += [(bend, last), (first, bend)]
                continue
        kept.append(line[last])
    return kept


def divide(sketch: nx.Graph, longest: float) -> None:
    """Put nodes along every edge that is longer than `longest`."""
    for start, end, metres in list(sketch.edges(data="weight")):
        if metres > longest:
            sketch.remove_edge(start, end)
            inner = np.linspace(start, end, math.ceil(metres / longest) + 1)[1:-1]
            add_line(sketch, [start, *map(rounded, inner), end])
