"""Which places are so close that AGVs on them could come within the margin."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.common.geometry import segment_to_segment
from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.hulls import Areas
from gaco_fleet.planning.graph.network import ALWAYS, Network

TOLERANCE = 1e-6  # relative; places exactly as far apart as they must be do not conflict
SLACK = 1e-6  # metres; the same for AGVs in their own layers
CHUNK = 1 << 18  # pairs measured at once
CIRCLES = 1_000  # whose neighbours are found at once

Pairs = tuple[Array, Array, Array]  # two places, and the room between them


def too_close(network: Network, radius: float, margin: float) -> Iterator[Pairs]:
    """Each place with itself, and the pairs that are too close for the largest discs."""
    places = np.arange(len(network.graph.places), dtype=np.int32)
    yield places, places, np.full(len(places), ALWAYS, np.float32)
    ends, layers = network.segments, network.layers
    starts, finishes, own = ends[:, 0], ends[:, 1], places[layers.of_place == 0]
    candidates = own[_near_pairs(starts[own], finishes[own], 2 * radius + margin)]
    for offset in range(0, len(candidates), CHUNK):
        first, second = candidates[offset : offset + CHUNK].T
        apart = segment_to_segment(starts[first], finishes[first], starts[second], finishes[second])
        yield from _both_ways(first, second, apart, 2 * radius + margin, margin)
    if layers.areas is not None:
        yield from _near_in_layers(network, layers.areas, radius, margin)


def _near_in_layers(
    network: Network, areas: Areas, radius: float, margin: float
) -> Iterator[Pairs]:
    """The pairs with at least one place outside layer 0.

    If no AGV drives in layer 0, only its nodes are needed. They stand for the stops.
    """
    is_own, arcs = network.layers.of_place == 0, network.graph.arcs
    used = np.arange(len(is_own)) < len(network.xy)
    used[arcs["place"]] = True
    used[len(network.vertex_of) :] &= ~is_own[len(network.vertex_of) :] | (radius > 0)
    places, (centres, radii) = np.flatnonzero(used).astype(np.int32), areas.circles()
    radii += radius * is_own + margin / 2
    for first, second in _overlapping(centres[places], radii[places]):
        first, second = places[first], places[second]
        mixed = ~(is_own[first] & is_own[second])
        first, second = first[mixed], second[mixed]
        apart = areas.gaps(first, areas, second, radius + margin + 1.0e-3)
        apart[apart > 0] += SLACK
        needed = margin + radius * (is_own[first] | is_own[second])
        yield from _both_ways(first, second, apart, needed, margin)


def _overlapping(centres: Array, radii: Array) -> Iterator[tuple[Array, Array]]:
    """Each pair of circles that overlap, once. The larger of the two finds the other."""
    tree, rank = cKDTree(centres), np.argsort(np.argsort(radii))
    for offset in range(0, len(radii), CIRCLES):
        some = np.arange(offset, min(offset + CIRCLES, len(radii)))
        near = tree.query_ball_point(centres[some], 2 * radii[some])
        first = np.repeat(some, [len(each) for each in near])
        second = np.fromiter(chain.from_iterable(near), np.int64, len(first))
        apart = np.hypot(*(centres[first] - centres[second]).T)
        kept = (rank[second] < rank[first]) & (apart <= radii[first] + radii[second])
        yield first[kept], second[kept]


def _both_ways(
    first: Array, second: Array, apart: Array, needed: Array | float, margin: float
) -> list[Pairs]:
    close = apart <= needed
    room = ((apart[close] - margin) * (1 + TOLERANCE) - 1e-9).astype(np.float32)
    return [(first[close], second[close], room), (second[close], first[close], room)]


def _near_pairs(starts: Array, ends: Array, reach: float) -> Array:
    """Each pair of segments that may be within `reach`, found from sample points along them."""
    lengths = np.hypot(*(ends - starts).T)
    spacing = max(reach, float(np.quantile(lengths, 0.9)) / 2, 1e-3)
    counts = np.maximum(np.ceil(lengths / spacing - 1e-9).astype(np.int64), 1)
    owner = np.repeat(np.arange(len(starts)), counts)
    along = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    points = starts[owner] + along[:, None] * (ends - starts)[owner]
    radius = reach + float((lengths / counts).max())
    pairs = owner[cKDTree(points).query_pairs(radius, output_type="ndarray")]
    keys = np.sort(pairs[:, 0] * len(starts) + pairs[:, 1])
    first, second = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(starts))
    distinct: Array = np.column_stack([first, second])[first != second]
    return distinct.astype(np.int32)
