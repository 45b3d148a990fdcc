"""Levels for one VDA 5050 AGV. Each level is a map, and the AGV changes maps in a lift's cabin."""

import math

from gaco_fleet.adapters.vda5050.graph import OrderPoint
from gaco_fleet.adapters.vda5050.instant_sender import InstantSender
from gaco_fleet.adapters.vda5050.last_report import LastReport
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import AgvPosition, AgvState
from gaco_fleet.model.roadmap import Node, Roadmap


class MapChange:
    """On a map with one level or none, it does nothing."""

    def __init__(
        self,
        roadmap: Roadmap,
        options: AgvOptions,
        tolerance: float,
        report: LastReport,
        instants: InstantSender,
    ) -> None:
        self._roadmap, self._tolerance = roadmap, tolerance
        self._report, self._instants = report, instants
        self._kind = "initializePosition" if options.version[0] == "3" else "initPosition"
        self._cabins: list[tuple[Node, Node]] = []  # on another level, and on the AGV's
        self._level: str | None = None
        report.may_be_elsewhere = lambda position: self._cabins_at(position) is not None

    def set_level(self, level: str | None) -> None:
        roadmap = self._roadmap
        if level == self._level or len(roadmap.levels) < 2:
            return
        self._level, self._report.level_map = level, self._map_id(level)
        lifts = ([roadmap.nodes[name] for name in lift.nodes] for lift in roadmap.lifts)
        self._cabins = [
            (other, own)
            for cabins in lifts
            for own in cabins
            for other in cabins
            if own.level == level and other is not own
        ]

    def in_cabin(self) -> OrderPoint | None:
        """Where the AGV is on its level, if it stands in a cabin and still names another."""
        position, state = self._report.position, self._report.state
        if position is not None and (pair := self._cabins_at(position)):
            other, own = pair
            return OrderPoint(position.x - other.x + own.x, position.y - other.y + own.y)
        last = state.last_node.id if state and position is None else ""
        return next(
            (OrderPoint(o.x, o.y, o.name) for at, o in self._cabins if at.name == last), None
        )

    def prepare(self, leaves: bool, state: AgvState, now: float) -> bool:
        """Put an idle AGV onto its level's map before it leaves. Returns whether it may go.

        One that does not take this action may still change maps by the order itself.
        """
        point, position = self.in_cabin() if leaves else None, self._report.position
        parameters: dict[str, str | float] = {}
        if point is not None:
            node = self._roadmap.nearest(point.x, point.y, self._level)
            theta = math.remainder(position.yaw if position else node.yaw or 0.0, math.tau)
            parameters = {"x": point.x, "y": point.y, "theta": theta}
            parameters |= {"mapId": self._map_id(self._level), "lastNodeId": node.name}
        self._instants.want(self._kind, point is not None, state, now, tuple(parameters.items()))
        failed = self._instants.status(self._kind, state) == "FAILED"
        return point is None or failed or self._instants.is_overdue(self._kind, now)

    def _map_id(self, level: str | None) -> str:
        return self._roadmap.map_ids.get(str(level), str(level))

    def _cabins_at(self, position: AgvPosition) -> tuple[Node, Node] | None:
        for other, own in self._cabins if position.localized else ():
            near = math.dist((position.x, position.y), (other.x, other.y)) <= self._tolerance
            if near and position.map_id == self._map_id(other.level):
                return other, own
        return None
