"""An AGV's clearance and the rest of its route, as a base and a horizon."""

import math
from collections.abc import Collection
from itertools import pairwise, takewhile

from gaco_fleet.adapters.vda5050.graph import (
    LaneIndex,
    OrderLeg,
    OrderNode,
    OrderPoint,
    distance,
    node_id,
    points_of,
)
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.common.progress import find
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.status import Path

REMEMBERED = 16  # points before the clearance's start
LONGEST_HORIZON = 50  # nodes


class OrderPath:
    def __init__(self, lanes: LaneIndex, options: AgvOptions, settings: Settings) -> None:
        self._lanes, self._options, self._settings = lanes, options, settings
        self.cleared: list[OrderPoint] = []
        # The manager counts a point as reached a little early, so a base may end at one of these.
        self._behind: list[OrderPoint] = []
        self._beyond: list[OrderPoint] = []  # the route, from the clearance's end

    def set_clearance(self, path: Path) -> None:
        """An empty path means that the manager has lost track of the AGV."""
        points, old = points_of(path), [*self._behind, *self.cleared]
        self._behind = old[: old.index(points[0])] if points and points[0] in old else []
        while not set(points).isdisjoint(self._behind) or len(self._behind) > REMEMBERED:
            del self._behind[0]
        self.cleared = points

    def set_schedule(self, schedule: Path) -> None:
        """An order ends in a lift's cabin, so what comes on another level is left out."""
        on_level = takewhile(lambda point: point.level == schedule[0].level, schedule)
        points, end = points_of(tuple(on_level)), len(self.cleared) - 1
        self._beyond = points[end:] if self.cleared and points[: end + 1] == self.cleared else []

    def find(self, name: str) -> OrderPoint | None:
        return next((s for s in (*self._behind, *self.cleared) if node_id(s) == name), None)

    def after(self, point: OrderPoint) -> list[OrderNode] | None:
        """What is cleared beyond a point, or None if the point is not on the clearance."""
        points = [*self._behind, *self.cleared]
        return self._order_nodes(points[points.index(point) :]) if point in points else None

    def horizon(self, base_end: OrderPoint, action_nodes: Collection[str]) -> list[OrderNode]:
        """It ends at a stop with an action: that needs a new order, and so an idle AGV."""
        if not self._options.horizon or self._beyond[:1] != [base_end]:
            return []
        ends = (index for index, point in enumerate(self._beyond) if point.node in action_nodes)
        end = min(next(ends, len(self._beyond)), 20 * LONGEST_HORIZON)
        return self._order_nodes(self._beyond[: end + 1])[:LONGEST_HORIZON]

    def new_base(self, here: OrderPoint, state: AgvState) -> tuple[list[OrderNode], float]:
        """The base of a new order, and how far from its first node the AGV may be."""
        tolerance, points = self._settings.arrival_tolerance, self.cleared
        ahead = points
        if legs := [OrderLeg.between(start, end) for start, end in pairwise(points)]:
            index, along, _ = find(legs, here.x, here.y, tolerance)
            ahead = points[index + (along >= legs[index].length) :]
        if self._options.line_guided:
            ahead = self._from_a_node(ahead, here, state)
        elif len(ahead) > 1 and distance(here, ahead[0]) > tolerance:
            ahead = [OrderPoint(round(here.x, 3), round(here.y, 3)), *ahead[1:]]
        elif len(points) > 1 and distance(here, ahead[0]) > tolerance:
            ahead = [OrderPoint(round(here.x, 3), round(here.y, 3)), *ahead]
        if not ahead:
            return [], math.inf
        return [self._lanes.order_node(ahead[0]), *self._order_nodes(ahead)], self.reach(
            here, ahead[0], state
        )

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
        return [behind, *ahead] if behind else []

    def _order_nodes(self, points: list[OrderPoint]) -> list[OrderNode]:
        return self._lanes.order_nodes(points, self._options.line_guided)
