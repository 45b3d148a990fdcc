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


class OrderPoint(NamedTuple):
    """A waypoint without its times. `node` is its name on the map, if it has one."""

    x: float
    y: float
    node: str | None = None


class OrderLeg(NamedTuple):
    start: tuple[float, float]
    length: float
    heading: float

    @classmethod
    def between(cls, start: OrderPoint, end: OrderPoint) -> "OrderLeg":
        return cls(start[:2], distance(start, end), math.atan2(end.y - start.y, end.x - start.x))


class _LanePart(NamedTuple):
    """One straight part of a lane, in a direction that may be driven."""

    start: OrderPoint
    end: OrderPoint
    lane: Lane
    entrance: str  # the node at which the lane is entered


class OrderEdge(NamedTuple):
    id: str
    speed_limit: float


class OrderNode(NamedTuple):
    """A node of an order, and the edge that leads to it."""

    point: OrderPoint
    yaw: float | None = None
    edge: OrderEdge = OrderEdge("", math.inf)

    @property
    def id(self) -> str:
        return node_id(self.point)


def node_id(point: OrderPoint) -> str:
    """A point without a name gets one from its coordinates, so it is the same after a restart."""
    return point.node or f"at:{round(point.x * 1000)}:{round(point.y * 1000)}"


def points_of(path: Path) -> list[OrderPoint]:
    return [OrderPoint(each.x, each.y, each.node) for each in path]


def distance(one: OrderPoint, other: OrderPoint) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)


class LaneIndex:
    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        self._parts = [part for lane in roadmap.lanes for part in self._parts_of(lane)]
        corners = np.array([(p.start[:2], p.end[:2]) for p in self._parts]).reshape(-1, 2, 2)
        self._low, self._high = corners.min(axis=1) - ON_LANE, corners.max(axis=1) + ON_LANE
        self._part_into = lru_cache(CACHED_LEGS)(self._find_part)

    def node(self, name: str) -> OrderPoint | None:
        node = self.roadmap.nodes.get(name)
        return OrderPoint(node.x, node.y, name) if node else None

    def order_node(self, point: OrderPoint) -> OrderNode:
        return OrderNode(point, self.roadmap.nodes[point.node].yaw if point.node else None)

    def order_nodes(self, points: Sequence[OrderPoint], line_guided: bool) -> list[OrderNode]:
        """The nodes after the first point. A line-guided AGV gets only the map's own nodes."""
        nodes, last, entrance = [], points[0], points[0].node
        for before, point in pairwise(points):
            if point.node or not line_guided:
                part = self._part_into(before, point, entrance)
                lane = part.lane if part else None
                edge = OrderEdge(
                    _edge_id(lane, last, point), (lane and lane.speed_limit) or math.inf
                )
                nodes.append(self.order_node(point)._replace(edge=edge))
                last, entrance = point, point.node or entrance
        return nodes

    def lane_start(self, before: OrderPoint, node: OrderPoint) -> OrderPoint | None:
        """The start of the lane that leads through `before` to `node`."""
        part = self._part_into(before, node, None)
        return self.node(part.entrance) if part else None

    def _parts_of(self, lane: Lane) -> Iterator[_LanePart]:
        names = (lane.start, *[None] * len(lane.via), lane.end)
        line = [
            OrderPoint(*xy, name) for xy, name in zip(self.roadmap.points(lane), names, strict=True)
        ]
        for start, end in pairwise(line):
            yield _LanePart(start, end, lane, lane.start)
            if not lane.one_way:
                yield _LanePart(end, start, lane, lane.end)

    def _find_part(
        self, before: OrderPoint, point: OrderPoint, entrance: str | None
    ) -> _LanePart | None:
        """The lane of a leg. If several lie on top of each other, the slowest from `entrance`."""

        def leads_there(part: _LanePart) -> bool:
            along, off = locate(OrderLeg.between(part.start, part.end), point.x, point.y)
            inside = along > ON_LANE and off < ON_LANE and distance(point, part.end) > ON_LANE
            return part.end == point or (inside and not point.node)

        def rank(part: _LanePart) -> tuple[float, bool, float]:
            off = locate(OrderLeg.between(part.start, point), before.x, before.y)[1]
            return round(off, 6), part.entrance != entrance, part.lane.speed_limit or math.inf

        near = np.flatnonzero(((self._low <= point[:2]) & (point[:2] <= self._high)).all(axis=1))
        return min(filter(leads_there, (self._parts[i] for i in near)), key=rank, default=None)


def _edge_id(lane: Lane | None, start: OrderPoint, end: OrderPoint) -> str:
    own = None
    if lane and (start.node, end.node) == (lane.start, lane.end):
        own = lane.id
    elif lane and (end.node, start.node) == (lane.start, lane.end):
        own = lane.back_id or lane.id
    return own or f"{node_id(start)}-{node_id(end)}"
