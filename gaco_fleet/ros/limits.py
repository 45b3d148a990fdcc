"""What limits an AGV besides its map: `<agv>/speed_limits` and `<agv>/loaded`.

A nav_msgs/Path has no speeds. So each move with a speed limit is a row of a table, which names
the move by its two ends. The table is sent before the path, but may arrive after it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Bool, Float64MultiArray, MultiArrayDimension

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Path
from gaco_fleet.ros import topics

COLUMNS = ("from_x", "from_y", "to_x", "to_y", "speed")

Limits = Mapping[tuple[float, ...], float]  # by the x and y of a move's start and end


def limits_of(path: Path) -> Limits:
    return {(a.x, a.y, b.x, b.y): b.speed_limit for a, b in pairwise(path) if b.speed_limit}


def limits_message(limits: Limits) -> Float64MultiArray:
    data = [float(number) for move, speed in limits.items() for number in (*move, speed)]
    message = Float64MultiArray(data=data)
    message.layout.dim = [
        MultiArrayDimension(label="move", size=len(limits), stride=len(data)),
        MultiArrayDimension(label=" ".join(COLUMNS), size=len(COLUMNS), stride=len(COLUMNS)),
    ]
    return message


def read_limits(message: Float64MultiArray) -> Limits:
    """A row that is cut short, or whose speed is not above 0, is left out."""
    rows = zip(*[iter(message.data)] * len(COLUMNS), strict=False)
    return {row[:-1]: row[-1] for row in rows if row[-1] > 0}


class LimitListener:
    """A robot's end of both topics. Give it each path, and it calls `follow` with the limits in."""

    def __init__(
        self,
        node: Node,
        agv: Agv,
        follow: Callable[[Path], None],
        load: Callable[[bool], Any] | None,
    ) -> None:
        self._node, self._follow = node, follow
        self._path: Path = ()
        self._limits: Limits = {}
        topic = topics.of(agv.name, topics.SPEED_LIMITS)
        self._subscriptions = [
            node.create_subscription(Float64MultiArray, topic, self._on_limits, topics.LATEST)
        ]
        if load and agv.loaded:
            topic = topics.of(agv.name, topics.LOADED)
            on_load = partial(self._on_load, load)
            self._subscriptions += [node.create_subscription(Bool, topic, on_load, topics.LATEST)]

    def follow(self, path: Path) -> None:
        # A manager that has started again publishes no limits until it has some.
        if self._limits and not self._node.count_publishers(self._subscriptions[0].topic_name):
            self._limits = {}
        self._path = self._limited(path)
        self._follow(self._path)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _on_load(self, load: Callable[[bool], Any], message: Bool) -> None:
        """The path that follows a pick may have come first."""
        load(message.data)
        if self._path:
            self._follow(self._path)

    def _on_limits(self, message: Float64MultiArray) -> None:
        """The table may be for the next path. So it lifts no limit of the present one."""
        self._limits = read_limits(message)
        if (path := self._limited(self._path)) != self._path:
            self._path = path
            self._follow(path)

    def _limited(self, path: Path) -> Path:
        if not self._limits:
            return path
        ends = (
            replace(b, speed_limit=self._limits.get((a.x, a.y, b.x, b.y), b.speed_limit))
            for a, b in pairwise(path)
        )
        return (*path[:1], *ends)
