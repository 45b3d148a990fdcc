"""A timed route, as ants walk it."""

from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.paper.model import PaperRoute, PaperTrip
from gaco_fleet.planning.paper.network import LinkNetwork, arcs_along


class AntRoute(NamedTuple):
    """At each step: a node, the arc that leads to it, and when it is passed (Eq. 1)."""

    node: Array
    arc: Array
    passed: Array


def blank_route(steps: int) -> AntRoute:
    return AntRoute(np.empty(steps, np.int64), np.empty(steps, np.int64), np.empty(steps))


def copy_of(route: AntRoute, steps: int) -> AntRoute:
    return AntRoute(
        route.node[:steps].copy(), route.arc[:steps].copy(), route.passed[:steps].copy()
    )


def to_route(network: LinkNetwork, trip: PaperTrip, solution: PaperRoute) -> AntRoute:
    """The times follow from Eq. 1, with the departure time added."""
    nodes = np.array(solution.nodes, np.int64)
    arcs = arcs_along(network, nodes)
    taken = np.array(solution.holds, np.float64)
    taken[1:] += network.length[arcs[1:]] / trip.speed
    return AntRoute(nodes, arcs, trip.depart + np.cumsum(taken))


def to_solution(network: LinkNetwork, trip: PaperTrip, route: AntRoute) -> PaperRoute:
    holds = np.diff(route.passed, prepend=trip.depart)
    holds[1:] -= network.length[route.arc[1:]] / trip.speed
    holds[holds < 1e-9] = 0  # rounding errors
    return PaperRoute(route.node.tolist(), holds.tolist())
