"""An AGV's clearance and the rest of its route, as a base and a horizon."""

import math
from collections import ChainMap
from collections.abc import Collection
from itertools import groupby, pairwise, takewhile

from gaco_fleet.adapters.vda5050.graph import (
    LaneIndex,
    OrderEdge,
    OrderLeg,
    OrderNode,
    OrderPoint,
    distance,
    node_id,
    points_of,
    turn_id,
)
from gaco_fleet.adapters.vda5050.node_builder import NodeBuilder
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.common.progress import find
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Path

REMEMBERED = 16  # points before the clearance's start
LONGEST_HORIZON = 50  # nodes
NOTICE = 1.5  # seconds before it must brake, at which an AGV gets all that is cleared


class OrderPath:
    def __init__(self, agv: Agv, lanes: LaneIndex, options: AgvOptions, settings: Settings) -> None:
        self._options, self.builder = options, NodeBuilder(lanes, options.line_guided, agv.type)
        self.builder.sends_curves = options.trajectories
        self.set_site(agv, lanes, settings)
        self._limits: ChainMap[OrderPoint, float] = ChainMap({}, {})  # cleared, and scheduled
        self.cleared: list[OrderPoint] = []
        # The manager counts a point as reached a little early, so a base may end at one of these.
        self._behind: list[OrderPoint] = []
        self._beyond: list[OrderPoint] = []  # the route, from the clearance's end

    def set_site(self, agv: Agv, lanes: LaneIndex, settings: Settings) -> None:
        self._lanes = self.builder.lanes = lanes
        self._settings = settings
        self._notice = NOTICE * agv.speed + agv.speed**2 / (2 * agv.accel)  # metres

    def set_clearance(self, path: Path) -> None:
        """An empty path means that the manager has lost track of the AGV."""
        points, old = points_of(path), [*self._behind, *self.cleared]
        self._behind = old[: old.index(points[0])] if points and points[0] in old else []
        while not set(points).isdisjoint(self._behind) or len(self._behind) > REMEMBERED:
            del self._behind[0]
        self.cleared, self._limits.maps[0] = points, _speed_limits(path)

    def set_schedule(self, schedule: Path) -> None:
        """An order ends in a lift's cabin, so what comes on another level is left out."""
        on_level = tuple(takewhile(lambda point: point.level == schedule[0].level, schedule))
        points, end = points_of(on_level), len(self.cleared) - 1
        self._limits.maps[1] = _speed_limits(on_level)
        self._beyond = points[end:] if self.cleared and points[: end + 1] == self.cleared else []

    def find(self, name: str) -> OrderNode | None:
        """The node of an order that has this id."""
        for point in (*self._behind, *self.cleared):
            if node_id(point) == name:
                return self.builder.node(point)
            if point.yaw is not None and turn_id(point) == name:
                return OrderNode(point, point.yaw, OrderEdge(name, gear="turn"))
        return None

    def is_passed_twice(self, point: OrderPoint) -> bool:
        places = [place for place, _ in groupby(each[:3] for each in self.cleared)]
        return places.count(point[:3]) > 1

    def after(self, node: OrderNode) -> list[OrderNode] | None:
        """What is cleared beyond a node, or None if the node is not on the clearance."""
        points = self._from(node)
        return self._order_nodes(points) if points else None

    def due(self, base: list[OrderNode], here: OrderPoint | None) -> list[OrderNode]:
        """The part of a base to release now. The AGV is on its way to the first node, or beyond.

        While it is far away, a part of a curve waits for the rest, and a turn for the next move.
        """
        end = len(base)
        while end > 1 and base[end - 1].may_wait:
            end -= 1
        return base[:end] if here and distance(here, base[end - 1].point) > self._notice else base

    def horizon(self, base_end: OrderNode, action_nodes: Collection[str]) -> list[OrderNode]:
        """It ends at a stop with an action: that needs a new order, and so an idle AGV."""
        points = self._from(base_end)
        # A line-guided AGV may have to become idle for a turn.
        is_behind = len(points) > 1 and (self._options.line_guided or base_end.point.yaw is None)
        if not (self._options.horizon and points and self._beyond) or is_behind:
            return []
        points += self._beyond[1:]
        ends = (index for index, point in enumerate(points) if point.node in action_nodes)
        end = min(next(ends, len(points)), 20 * LONGEST_HORIZON)
        return self._order_nodes(points[: end + 1])[:LONGEST_HORIZON]

    def new_base(self, here: OrderPoint, state: AgvState) -> tuple[list[OrderNode], float]:
        """The base of a new order, and how far from its first node the AGV may be."""
        # An AGV with a front gets its planned edges, whose headings the space was kept for.
        ahead = self.cleared if self.cleared[0].yaw is not None else self._ahead_of_disc(here)
        if self._options.line_guided:
            ahead = self._from_a_node(ahead, here, state)
        if not ahead:
            return [], math.inf
        reach = self.reach(here, ahead[0], state)
        if turn := self.builder.first_turn(ahead):
            return [turn], reach
        first, nodes = self.builder.node(ahead[0]), self._order_nodes(ahead)
        return [first, *(nodes and self.due(nodes, here))], reach

    def _ahead_of_disc(self, here: OrderPoint) -> list[OrderPoint]:
        tolerance, points = self._settings.arrival_tolerance, self.cleared
        ahead = points
        if legs := [OrderLeg.between(start, end) for start, end in pairwise(points)]:
            index, along, _ = find(legs, here.x, here.y, tolerance)
            ahead = points[index + (along >= legs[index].length) :]
        if self._options.line_guided or not legs or distance(here, ahead[0]) <= tolerance:
            return ahead
        return [OrderPoint(round(here.x, 3), round(here.y, 3)), *(ahead[1:] or ahead)]

    def reach(self, here: OrderPoint, first: OrderPoint, state: AgvState) -> float:
        unseen = 0.0 if state.position else state.past_last_node
        return distance(here, first) + unseen + self._settings.arrival_tolerance

    def _from_a_node(
        self, ahead: list[OrderPoint], here: OrderPoint, state: AgvState
    ) -> list[OrderPoint]:
        """For a line-guided AGV between two nodes, an order starts at the node behind it."""
        if ahead[0].node:
            return ahead
        index = next((index for index, point in enumerate(ahead) if point.node), None)
        if index is None:
            return []
        node = ahead[index]
        if (
            node.node == state.last_node.id
            and distance(here, node) <= self._settings.lane_tolerance
        ):
            return ahead[index:]
        behind = self._lanes.lane_start(ahead[index - 1], node)
        return [behind._replace(yaw=ahead[0].yaw), *ahead] if behind else []

    def _from(self, node: OrderNode) -> list[OrderPoint]:
        """The clearance from a node on. It is empty if the node is not on it."""
        points = [*self._behind, *self.cleared]
        visits = [index for index, point in enumerate(points) if point == node.point]
        exact = (index for index in visits if index and points[index - 1] == node.came_from)
        return points[next(exact, visits[0]) :] if visits else []

    def _order_nodes(self, points: list[OrderPoint]) -> list[OrderNode]:
        return self.builder.nodes(points, self._limits)


def _speed_limits(path: Path) -> dict[OrderPoint, float]:
    """For the move to each point. If the path passes a point twice, the lower one."""
    limits: dict[OrderPoint, float] = {}
    for point, waypoint in zip(points_of(path), path, strict=True):
        limits[point] = min(waypoint.speed_limit or math.inf, limits.get(point, math.inf))
    return limits
