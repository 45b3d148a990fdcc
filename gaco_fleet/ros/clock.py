"""Fleet time, from a node's clock."""

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node
from rclpy.timer import Timer

from gaco_fleet.common.clock import FleetClock


class NodeClock(FleetClock):
    def __init__(self, node: Node, warn: Callable[[str], None]) -> None:
        super().__init__(bool(node.get_parameter("use_sim_time").value), warn)
        self._clock = node.get_clock()

    def read(self) -> float:
        return self.update(self._clock.now().nanoseconds * 1e-9, time.monotonic())


def every(node: Node, seconds: float, callback: Callable[[], None]) -> Timer:
    """A timer in real time, so that a node still answers while a simulated clock is paused."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
