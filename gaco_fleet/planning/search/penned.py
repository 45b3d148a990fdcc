"""A quick proof that an AGV cannot get past others that are penned in a corner of the site.

The joint search is slow to show that, as it also tries every position of the AGVs that roam free.
Taking those away can only help, so what cannot be done without them cannot be done at all.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network, adjacency
from gaco_fleet.planning.search.joint import Effort, StandingAgv, search_jointly

PENS = (1 / 16, 1 / 8, 1 / 4, 1 / 2)  # shares of the site; the tightest are tried first


def is_hopeless(
    network: Network,
    standers: Sequence[StandingAgv],
    way: Sequence[int],
    fits: Array,
    effort: Effort,
    may_strand: bool,
    random: np.random.Generator,
) -> bool:
    """Whether `search_jointly` is sure to fail. False says nothing."""
    if len(network.xy) > effort.vertices:
        return False  # only a search of the whole site is a proof
    shares, fine, tried = _shares(network, standers, fits), effort._replace(coarse=False), 0
    for pen in PENS:
        penned = [other for other, share in shares.items() if share <= pen]
        if tried < len(penned) < len(standers) - 1:
            few, tried = [standers[0], *penned], len(penned)
            outcome = search_jointly(network, few, way, fits, fine, may_strand, random)
            if outcome.moves is None:
                return outcome.exhaustive
    return False


def _shares(
    network: Network, standers: Sequence[StandingAgv], fits: Array
) -> dict[StandingAgv, float]:
    """For each AGV that stander 0 could meet, how much of the site it can reach."""
    arcs, (leader, *others) = network.graph.arcs, standers
    passable = (arcs["limit"] > 0) & (fits[arcs["place"]] >= leader.radius)
    links = adjacency(len(network.xy), arcs[passable])

    def reach(stander: StandingAgv) -> set[int]:
        return set(breadth_first_order(links, stander.vertex, return_predecessors=False).tolist())

    leaders = reach(leader)
    return {
        other: len(own) / len(network.xy) for other in others if (own := reach(other)) & leaders
    }
