"""A quick proof that an AGV cannot pass others that are enclosed in a small part of the site.

The full joint search proves this slowly, because it also tries every position of the AGVs that can
move freely. Removing those AGVs only makes the problem easier. So if there is no solution without
them, there is none with them.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network, adjacency
from gaco_fleet.planning.search.joint import Effort, StandingAgv, search_jointly

AREA_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)  # shares of the site; the smallest is tried first


def is_hopeless(
    network: Network,
    agvs: Sequence[StandingAgv],
    path: Sequence[int],
    fits: Array,
    effort: Effort,
    may_strand: bool,
    random: np.random.Generator,
) -> bool:
    """True if `search_jointly` is sure to fail. False means that this is not known."""
    if network.layers.bases.max() >= effort.vertices:
        return False  # only a search of the whole site is a proof
    shares, fine, tried = _shares(network, agvs, fits), effort._replace(coarse=False), 0
    for limit in AREA_SHARES:
        enclosed = [other for other, share in shares.items() if share <= limit]
        if tried < len(enclosed) < len(agvs) - 1:
            few, tried = [agvs[0], *enclosed], len(enclosed)
            outcome = search_jointly(network, few, path, fits, fine, may_strand, random)
            if outcome.moves is None:
                return outcome.exhaustive
    return False


def _shares(network: Network, agvs: Sequence[StandingAgv], fits: Array) -> dict[StandingAgv, float]:
    """For each AGV that the leader could meet: the share of the site that it can reach."""
    arcs, bases, (leader, *others) = network.graph.arcs, network.layers.bases, agvs
    passable = network.is_open & (fits[arcs["place"]] >= leader.radius)
    links = adjacency(len(network.xy), arcs[passable])

    def reach(agv: StandingAgv) -> set[int]:
        found = breadth_first_order(links, agv.vertex, return_predecessors=False)
        return set(bases[found].tolist())

    leaders, count = reach(leader), bases.max() + 1
    return {other: len(own) / count for other in others if (own := reach(other)) & leaders}
