"""Paths as the nodes and edges of an order."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.progress import locate
from gaco_fleet.model.roadmap import Lane, Roadmap
from gaco_fleet.model.status import Path

ON_LANE = 1e-6  # metres
CACHED_LEGS = 100_000


class Spot(NamedTuple):
    x: float
    y: float
    node: str | None = None


class OrderLeg(NamedTuple):
    start: tuple[float, float]
    length: float
    heading: float

    @classmethod
    def between(cls, start: Spot, end: Spot) -> "OrderLeg":
        return cls(start[:2], apart(start, end), math.atan2(end.y - start.y, end.x - start.x))


class _LanePart(NamedTuple):
    """One straight part of a lane, in a direction that may be driven."""

    start: Spot
    end: Spot
    lane: Lane
    entrance: str  # the node at which the lane is entered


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
    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        self._parts = [part for lane in roadmap.lanes for part in self._parts_of(lane)]
        corners = np.array([(p.start[:2], p.end[:2]) for p in self._parts]).reshape(-1, 2, 2)
        self._low, self._high = corners.min(axis=1) - ON_LANE, corners.max(axis=1) + ON_LANE
        self._part_into = lru_cache(CACHED_LEGS)(self._find_part)

    def node(self, name: str) -> Spot | None:
        node = self.roadmap.nodes.get(name)
        return Spot(node.x, node.y, name) if node else None

    def step(self, spot: Spot) -> Step:
        return Step(spot, self.roadmap.nodes[spot.node].yaw if spot.node else None)

    def onward(self, spots: Sequence[Spot], line_guided: bool) -> list[Step]:
        """The steps after the first spot. A line-guided AGV gets only the map's nodes."""
        steps, last, entrance = [], spots[0], spots[0].node
        for before, spot in pairwise(spots):
            if spot.node or not line_guided:
                part = self._part_into(before, spot, entrance)
                lane = part.lane if part else None
                edge = Edge(_edge_id(lane, last, spot), (lane and lane.speed_limit) or math.inf)
                steps.append(self.step(spot)._replace(edge=edge))
                last, entrance = spot, spot.node or entrance
        return steps

    def lane_start(self, before: Spot, node: Spot) -> Spot | None:
        """The other end of the lane that leads by a point to a node."""
        part = self._part_into(before, node, None)
        return self.node(part.entrance) if part else None

    def _parts_of(self, lane: Lane) -> Iterator[_LanePart]:
        names = (lane.start, *[None] * len(lane.via), lane.end)
        line = [Spot(*xy, name) for xy, name in zip(self.roadmap.points(lane), names, strict=True)]
        for start, end in pairwise(line):
            yield _LanePart(start, end, lane, lane.start)
            if not lane.one_way:
                yield _LanePart(end, start, lane, lane.end)

    def _find_part(self, before: Spot, spot: Spot, entrance: str | None) -> _LanePart | None:
        """The lane of a leg. If several lie on top of each other, the slowest from `entrance`."""

        def leads_there(part: _LanePart) -> bool:
            along, off = locate(OrderLeg.between(part.start, part.end), spot.x, spot.y)
            inside = along > ON_LANE and off < ON_LANE and apart(spot, part.end) > ON_LANE
            return part.end == spot or (inside and not spot.node)

        def misfit(part: _LanePart) -> tuple[float, bool, float]:
            off = locate(OrderLeg.between(part.start, spot), before.x, before.y)[1]
            return round(off, 6), part.entrance != entrance, part.lane.speed_limit or math.inf

        near = np.flatnonzero(((self._low <= spot[:2]) & (spot[:2] <= self._high)).all(axis=1))
        return min(filter(leads_there, (self._parts[i] for i in near)), key=misfit, default=None)


def _edge_id(lane: Lane | None, start: Spot, end: Spot) -> str:
    own = None
    if lane and (start.node, end.node) == (lane.start, lane.end):
        own = lane.id
    elif lane and (end.node, start.node) == (lane.start, lane.end):
        own = lane.back_id or lane.id
    return own or f"{node_id(start)}-{node_id(end)}"
