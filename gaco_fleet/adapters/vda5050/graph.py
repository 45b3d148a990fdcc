"""The nodes and edges of an order, and the lanes that they lie on."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from gaco_fleet.common.progress import locate
from gaco_fleet.model.roadmap import Lane, Point, RequiredAction, Roadmap
from gaco_fleet.model.status import Path

ON_LANE = 1e-6  # metres
CACHED_LEGS = 100_000

Gear = Literal["forward", "reverse", "turn"]


class OrderPoint(NamedTuple):
    """A waypoint without its times. `node` is its name on the map, if it has one."""

    x: float
    y: float
    node: str | None = None
    yaw: float | None = None  # only for an AGV with a front


class OrderLeg(NamedTuple):
    start: tuple[float, float]
    length: float
    heading: float

    @classmethod
    def between(cls, start: OrderPoint, end: OrderPoint) -> "OrderLeg":
        return cls(start[:2], distance(start, end), math.atan2(end.y - start.y, end.x - start.x))


class LanePart(NamedTuple):
    """One straight part of a lane, in a direction that may be driven."""

    start: OrderPoint
    end: OrderPoint
    lane: Lane
    entrance: str  # the node at which the lane is entered

    @property
    def actions(self) -> tuple[RequiredAction, ...]:
        return self.lane.actions if self.entrance == self.lane.start else self.lane.back_actions


class Driver(NamedTuple):
    """What decides between lanes that lie on top of each other."""

    type: str | None = None
    loaded: bool = False
    gear: Gear | None = None

    def may_use(self, part: LanePart) -> bool:
        lane = part.lane
        faces_end = (self.gear == "forward") == (part.entrance == lane.start)
        facing = "forward" if faces_end else "backward"
        faces_right = self.gear is None or lane.facing in (None, facing)
        return faces_right and lane.admits(self.type, self.loaded)


class OrderEdge(NamedTuple):
    id: str
    speed_limit: float = math.inf
    gear: Gear | None = None  # only for an AGV with a front
    curve: tuple[Point, ...] = ()  # its polyline with both ends, if it is sent as a trajectory
    actions: tuple[RequiredAction, ...] = ()


class OrderNode(NamedTuple):
    """A node of an order, and the edge that leads to it."""

    point: OrderPoint
    yaw: float | None = None
    edge: OrderEdge = OrderEdge("")
    came_from: OrderPoint | None = None  # the waypoint before, since a path may pass a point twice
    may_wait: bool = False  # once more is cleared, it may not be needed as a node
    actions: tuple[RequiredAction, ...] = ()

    @property
    def id(self) -> str:
        is_added = self.edge.gear == "turn" and self.edge.id
        return turn_id(self.point) if is_added else node_id(self.point)


def node_id(point: OrderPoint) -> str:
    """A point without a name gets one from its coordinates, so it is the same after a restart."""
    return point.node or f"at:{round(point.x * 1000)}:{round(point.y * 1000)}"


def turn_id(point: OrderPoint) -> str:
    """The node at which a turn on the spot ends. It has the heading, in degrees."""
    return f"{node_id(point)}:to:{round(math.degrees(point.yaw or 0.0)) % 360}"


def points_of(path: Path) -> list[OrderPoint]:
    return [OrderPoint(each.x, each.y, each.node, each.yaw) for each in path]


def distance(one: OrderPoint, other: OrderPoint) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)


class LaneIndex:
    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        self.curve_ends = {end for ln in roadmap.lanes if ln.via for end in (ln.start, ln.end)}
        self._parts = [part for lane in roadmap.lanes for part in self._parts_of(lane)]
        corners = np.array([(p.start[:2], p.end[:2]) for p in self._parts]).reshape(-1, 2, 2)
        self._low, self._high = corners.min(axis=1) - ON_LANE, corners.max(axis=1) + ON_LANE
        self._part_into = lru_cache(CACHED_LEGS)(self._find_part)

    def node(self, name: str) -> OrderPoint | None:
        node = self.roadmap.nodes.get(name)
        return OrderPoint(node.x, node.y, name) if node else None

    def part_into(
        self, before: OrderPoint, point: OrderPoint, entrance: str | None, driver: Driver
    ) -> LanePart | None:
        """The lane of a leg. If several lie on top of each other, the slowest from `entrance`."""
        return self._part_into(OrderPoint(*before[:3]), OrderPoint(*point[:3]), entrance, driver)

    def lane_start(self, before: OrderPoint, node: OrderPoint) -> OrderPoint | None:
        """The start of the lane that leads through `before` to `node`."""
        part = self.part_into(before, node, None, Driver())
        return self.node(part.entrance) if part else None

    def _parts_of(self, lane: Lane) -> Iterator[LanePart]:
        names = (lane.start, *[None] * len(lane.via), lane.end)
        line = [
            OrderPoint(*xy, name) for xy, name in zip(self.roadmap.points(lane), names, strict=True)
        ]
        for start, end in pairwise(line):
            yield LanePart(start, end, lane, lane.start)
            if not lane.one_way:
                yield LanePart(end, start, lane, lane.end)

    def _find_part(
        self, before: OrderPoint, point: OrderPoint, entrance: str | None, driver: Driver
    ) -> LanePart | None:
        def leads_there(part: LanePart) -> bool:
            along, off = locate(OrderLeg.between(part.start, part.end), point.x, point.y)
            inside = along > ON_LANE and off < ON_LANE and distance(point, part.end) > ON_LANE
            return part.end == point or (inside and not point.node)

        def rank(part: LanePart) -> tuple[float, bool, bool, float]:
            off = locate(OrderLeg.between(part.start, point), before.x, before.y)[1]
            limit = part.lane.speed_limit or math.inf
            return round(off, 6), not driver.may_use(part), part.entrance != entrance, limit

        near = np.flatnonzero(((self._low <= point[:2]) & (point[:2] <= self._high)).all(axis=1))
        return min(filter(leads_there, (self._parts[i] for i in near)), key=rank, default=None)


def edge_id(lane: Lane | None, start: OrderPoint, end: OrderPoint) -> str:
    own = None
    if lane and (start.node, end.node) == (lane.start, lane.end):
        own = lane.id
    elif lane and (end.node, start.node) == (lane.start, lane.end):
        own = lane.back_id or lane.id
    return own or f"{node_id(start)}-{node_id(end)}"
