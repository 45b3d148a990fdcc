"""What the paper's planners are asked, and what they answer."""

from dataclasses import dataclass

from gaco_fleet.common.jit import Array


@dataclass(frozen=True, eq=False)
class Links:
    """A directed graph. The two directions between a pair of nodes are one link.

    Passing the same object again saves indexing it again, so its arrays must not change.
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
    """A route and the hold in front of each of its nodes. Empty if no ant arrived.

    The first hold is spent off the map, between the trip's `depart` and passing the start.
    """

    nodes: list[int]
    holds: list[float]
