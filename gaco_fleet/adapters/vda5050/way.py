"""Paths as the nodes and edges of an order."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.fleet.track import Spot, Track
from gaco_fleet.model.roadmap import Lane, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.planning.graph.network import Network


class Edge(NamedTuple):
    id: str
    speed_limit: float


class Step(NamedTuple):
    """A node of an order, and the edge that leads to it."""

    spot: Spot
    yaw: float | None = None
    edge: Edge = Edge("", math.inf)

    @property
    def id(self) -> str:
        return node_id(self.spot)


def node_id(spot: Spot) -> str:
    """A point that the map does not name is named by its millimetres, as after any restart."""
    return spot.node or f"at:{round(spot.x * 1000)}:{round(spot.y * 1000)}"


def spots_of(path: Path) -> list[Spot]:
    return [Spot(point.x, point.y, point.node) for point in path]


def apart(one: Spot, other: Spot) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)


class Ways:
    def __init__(self, roadmap: Roadmap, network: Network) -> None:
        self.roadmap, self._network = roadmap, network

    def node(self, name: str) -> Spot | None:
        node = self.roadmap.nodes.get(name)
        return Spot(node.x, node.y, name) if node else None

    def step(self, spot: Spot) -> Step:
        return Step(spot, self.roadmap.nodes[spot.node].yaw if spot.node else None)

    def onward(self, spots: Sequence[Spot], line_guided: bool) -> list[Step]:
        """The steps after the first spot. A line-guided AGV gets only the map's nodes."""
        steps, last = [], spots[0]
        for before, spot in pairwise(spots):
            if spot.node or not line_guided:
                lane = self._lane(before, spot)
                edge = Edge(_edge_id(lane, last, spot), (lane and lane.speed_limit) or math.inf)
                steps.append(self.step(spot)._replace(edge=edge))
                last = spot
        return steps

    def lane_start(self, before: Spot, node: Spot) -> Spot | None:
        """The other end of the lane that leads by a point to a node."""
        lane = self._lane(before, node)
        return self.node(lane.start if lane.end == node.node else lane.end) if lane else None

    def _lane(self, before: Spot, spot: Spot) -> Lane | None:
        """Of lanes that run on top of each other, the slowest."""

        def misfit(piece: tuple[Spot, Lane]) -> tuple[bool, float, float]:
            tail, lane = piece
            off = Track.through([tail, spot], 1.0, 0.0).nearest(before.x, before.y)[2]
            return tail != before, round(off, 6), lane.speed_limit or math.inf

        pieces = self._pieces_into.get(spot)
        return min(pieces, key=misfit)[1] if pieces else None

    @cached_property
    def _pieces_into(self) -> dict[Spot, list[tuple[Spot, Lane]]]:
        network, pieces = self._network, defaultdict(list)
        named = zip(network.xy.tolist(), network.names, strict=True)
        spots = [Spot(x, y, name) for (x, y), name in named]
        tails, heads = (network.graph.arcs[end].tolist() for end in ("tail", "head"))
        for tail, head, lane in zip(tails, heads, network.lanes.tolist(), strict=True):
            pieces[spots[head]].append((spots[tail], self.roadmap.lanes[lane]))
        return pieces


def _edge_id(lane: Lane | None, start: Spot, end: Spot) -> str:
    own = None
    if lane and (start.node, end.node) == (lane.start, lane.end):
        own = lane.id
    elif lane and (end.node, start.node) == (lane.start, lane.end):
        own = lane.back_id or lane.id
    return own or f"{node_id(start)}-{node_id(end)}"
