"""The road network, indexed for ants."""

import heapq
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gaco_fleet.common.jit import Array, allocating
from gaco_fleet.planning.paper.model import Links

UNRANKED = np.iinfo(np.int32).max


class LinkNetwork(NamedTuple):
    """Arcs sorted by tail and then head. Nodes and links are places, numbered in that order."""

    xy: Array
    first_arc: Array  # a node's arcs are first_arc[node]:first_arc[node + 1]
    tail: Array
    head: Array
    key: Array  # tail * nodes + head, in rising order
    length: Array
    link: Array  # each arc's place
    first_inbound: Array
    inbound: Array  # the arcs again, sorted by head


_indexed: "WeakKeyDictionary[Links, LinkNetwork]" = WeakKeyDictionary()


def network_of(links: Links) -> LinkNetwork:
    if links not in _indexed:
        _indexed[links] = _index(links)
    return _indexed[links]


def _index(links: Links) -> LinkNetwork:
    """A route lists only nodes, so only the shortest of parallel arcs is kept."""
    count = len(links.xy)
    tails, heads = np.asarray(links.tails, np.int64), np.asarray(links.heads, np.int64)
    lengths = np.asarray(links.lengths, np.float64)
    by_length = np.argsort(lengths, kind="stable")
    kept = by_length[np.unique((tails * count + heads)[by_length], return_index=True)[1]]
    tail, head = tails[kept], heads[kept]
    pairs = np.minimum(tail, head) * count + np.maximum(tail, head)
    inbound = np.argsort(head, kind="stable")
    return LinkNetwork(
        xy=np.array(links.xy, np.float64, order="C"),
        first_arc=np.searchsorted(tail, np.arange(count + 1)),
        tail=tail,
        head=head,
        key=tail * count + head,
        length=lengths[kept],
        link=count + np.unique(pairs, return_inverse=True)[1],
        first_inbound=np.searchsorted(head[inbound], np.arange(count + 1)),
        inbound=inbound,
    )


def arcs_along(network: LinkNetwork, nodes: Array) -> Array:
    """The arc that leads to each node of a route; 0 for the first."""
    arcs = np.zeros(len(nodes), np.int64)
    wanted = nodes[:-1] * len(network.xy) + nodes[1:]
    arcs[1:] = np.searchsorted(network.key, wanted)
    missing = np.flatnonzero(np.searchsorted(network.key, wanted, "right") == arcs[1:])
    if len(missing):
        raise ValueError(f"no link from node {nodes[missing[0]]} to {nodes[missing[0] + 1]}")
    return arcs


@allocating
def rank_by_distance(network: LinkNetwork, start: int, goal: int) -> tuple[Array, float]:
    """Rank the nodes by distance to the goal, up to the start. Also return the start's distance.

    Every ranked node except the goal has an arc to a node of lower rank, even if lengths are 0.
    """
    rank = np.full(len(network.xy), UNRANKED, np.int32)
    heap, ranked = [(0.0, goal)], 0
    while heap:
        distance, node = heapq.heappop(heap)
        if rank[node] != UNRANKED:
            continue
        rank[node], ranked = ranked, ranked + 1
        if node == start:
            return rank, distance
        for entry in range(network.first_inbound[node], network.first_inbound[node + 1]):
            arc = network.inbound[entry]
            if rank[network.tail[arc]] == UNRANKED:
                heapq.heappush(heap, (distance + network.length[arc], network.tail[arc]))
    return rank, np.inf
