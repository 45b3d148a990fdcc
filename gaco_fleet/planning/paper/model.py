"""The inputs and results of the paper's planners."""

from dataclasses import dataclass

from gaco_fleet.common.jit import Array


@dataclass(frozen=True, eq=False)
class Links:
    """A directed graph. The two directions between a pair of nodes are one link.

    Its index is cached for as long as the object lives, so its arrays must not change.
    """

    xy: Array
    tails: Array
    heads: Array
    lengths: Array


@dataclass(frozen=True)
class PaperTrip:
    start: int
    goal: int
    speed: float
    depart: float


@dataclass(frozen=True)
class PaperRoute:
    """A route's nodes, and the hold in front of each. Both are empty if no ant arrived.

    The first hold is spent off the map, between the trip's `depart` and passing the start.
    """

    nodes: list[int]
    holds: list[float]
