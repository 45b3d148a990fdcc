"""A path as the nodes of an order.

An order cannot say which way to turn, so an AGV takes the shorter way. A turn of up to 120 degrees
before a move therefore needs no node: the next edge's orientation causes it. A wider turn, and one
that ends a path, get nodes of their own at the same position.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.adapters.vda5050.graph import (
    ON_LANE,
    Driver,
    Gear,
    LaneIndex,
    OrderEdge,
    OrderLeg,
    OrderNode,
    OrderPoint,
    edge_id,
    node_id,
    turn_id,
)
from gaco_fleet.model import motion
from gaco_fleet.model.roadmap import Lane, RequiredAction
from gaco_fleet.model.task import Stop

WIDEST_TURN = 2.1  # radians


class _Move(NamedTuple):
    turn: list[OrderPoint]  # the poses at its start, from the one in which the AGV came there
    end: OrderPoint
    lane: Lane | None
    speed_limit: float
    actions: tuple[RequiredAction, ...]  # of the lane, in the direction of this move
    gear: Gear | None


class NodeBuilder:
    """A line-guided AGV gets only the map's own nodes, so its nodes end before a wide turn."""

    def __init__(self, lanes: LaneIndex, line_guided: bool, agv_type: str | None) -> None:
        self.lanes, self._line_guided, self._agv_type = lanes, line_guided, agv_type
        self.sends_curves = self.loaded = False
        self.stop: Stop | None = None  # the AGV's next one

    def node(self, point: OrderPoint) -> OrderNode:
        """A disc is sent the heading of the map's node. Any other AGV has its planned one."""
        if (known := self.lanes.roadmap.nodes.get(point.node or "")) is None:
            return OrderNode(point, point.yaw)
        # A stop's own action has an order of its own, and must not be done twice.
        own = self.stop.action if self.stop and self.stop.node == known.name else None
        actions = self._for_agv(action for action in known.actions if action.name != own)
        if point.yaw is None:
            return OrderNode(point, known.yaw, actions=actions)
        # Its own curve ends at a heading that the map's polyline only comes near.
        is_inexact = self._line_guided and known.name in self.lanes.curve_ends
        return OrderNode(point, None if is_inexact else point.yaw, actions=actions)

    def nodes(
        self, points: Sequence[OrderPoint], limits: Mapping[OrderPoint, float]
    ) -> list[OrderNode]:
        """The nodes after the first point. `limits` has the speed of the move to each point."""
        moves, last_turn = self._moves(points, limits)
        nodes: list[OrderNode] = []
        for run in self._runs(moves):
            turns = turn_nodes(run[0].turn, is_last=False)
            if self._line_guided and (turns or not run[-1].end.node):
                return nodes
            nodes += [*turns, self._node_after(run)]
        return nodes if self._line_guided else nodes + turn_nodes(last_turn, is_last=True)

    def first_turn(self, points: Sequence[OrderPoint]) -> OrderNode | None:
        """The only node of an order that turns a line-guided AGV, if its path starts so."""
        moves, last_turn = self._moves(points, {})
        turns = turn_nodes(moves[0].turn if moves else last_turn, is_last=not moves)
        if not (self._line_guided and turns and points[0].node):
            return None
        return self.node(turns[0].point)._replace(yaw=turns[0].yaw, edge=OrderEdge("", gear="turn"))

    def _moves(
        self, points: Sequence[OrderPoint], limits: Mapping[OrderPoint, float]
    ) -> tuple[list[_Move], list[OrderPoint]]:
        """The straight moves, and the poses at the end of the last."""
        moves, turn, entrance = [], [points[0]], points[0].node
        for before, point in pairwise(points):
            if point.yaw is not None and point[:3] == before[:3]:
                turn += [point] * (point != before)
                continue
            gear = _gear(before, point)
            driver = Driver(self._agv_type, self.loaded, gear)
            part = self.lanes.part_into(before, point, entrance, driver)
            lane, actions = part and part.lane, part.actions if part else ()
            moves.append(_Move(turn, point, lane, limits.get(point, math.inf), actions, gear))
            turn, entrance = [point], point.node or entrance
        return moves, turn

    def _runs(self, moves: list[_Move]) -> list[list[_Move]]:
        """The moves of each edge."""
        runs: list[list[_Move]] = []
        for move in moves:
            if runs and self._joins(runs[-1][-1], move):
                runs[-1].append(move)
            else:
                runs.append([move])
        return runs

    def _joins(self, last: _Move, move: _Move) -> bool:
        if last.end.node or self._line_guided:
            return not last.end.node
        alike = (last.lane, last.gear, last.speed_limit) == (move.lane, move.gear, move.speed_limit)
        bend = sum(abs(_angle(*poses)) for poses in pairwise(move.turn))
        return self._is_curved(move) and alike and bend <= motion.SHARP_BEND

    def _is_curved(self, move: _Move) -> bool:
        has_bends = move.lane is not None and bool(move.lane.via)
        return has_bends and move.gear is not None and self.sends_curves and not self._line_guided

    def _node_after(self, run: list[_Move]) -> OrderNode:
        start, last = run[0].turn[-1], run[-1]
        limit = min(
            (last.lane and last.lane.speed_limit) or math.inf, *(m.speed_limit for m in run)
        )
        bends = [move.turn[0][:2] for move in run[1:] if len(move.turn) > 1]
        curve = (start[:2], *bends, last.end[:2]) if bends and not self._line_guided else ()
        # An action that stops the AGV is done as it enters the lane. Any other lasts all along it.
        actions = self._for_agv(a for a in last.actions if start.node or a.blocking == "NONE")
        return self.node(last.end)._replace(
            edge=OrderEdge(edge_id(last.lane, start, last.end), limit, last.gear, curve, actions),
            came_from=last.turn[-1],
            may_wait=self._is_curved(last) and not last.end.node,
        )

    def _for_agv(self, actions: Iterable[RequiredAction]) -> tuple[RequiredAction, ...]:
        return tuple(action for action in actions if action.is_for(self._agv_type))


def turn_nodes(poses: Sequence[OrderPoint], is_last: bool) -> list[OrderNode]:
    """The nodes that make an AGV turn through these poses. `is_last`: no move follows."""
    ends, angle = [], 0.0
    for index, step in enumerate(_angle(*pair) for pair in pairwise(poses)):
        if index and abs(angle + step) > WIDEST_TURN:
            ends.append(index)
            angle = 0.0
        angle += step
    if is_last and len(poses) > 1:
        ends.append(len(poses) - 1)
    nodes, name = [], node_id(poses[0])
    for pose, before in ((poses[index], poses[index - 1]) for index in ends):
        edge, name = OrderEdge(f"{name}-{turn_id(pose)}", gear="turn"), turn_id(pose)
        nodes.append(OrderNode(pose, pose.yaw, edge, before, may_wait=is_last))
    return nodes


def _gear(start: OrderPoint, end: OrderPoint) -> Gear | None:
    if end.yaw is None:
        return None
    leg = OrderLeg.between(start, end)
    return "reverse" if leg.length > ON_LANE and math.cos(leg.heading - end.yaw) < 0 else "forward"


def _angle(start: OrderPoint, end: OrderPoint) -> float:
    return motion.turn(start.yaw or 0.0, end.yaw or 0.0)
