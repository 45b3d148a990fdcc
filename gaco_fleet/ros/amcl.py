"""AMCL publishes a pose only after about 0.25 m of motion, so its silence means "still here"."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node
from std_srvs.srv import Empty

from gaco_fleet.ros.clock import NodeClock, every

SERVICE = "request_nomotion_update"  # beside AMCL's topic
PERIOD = 0.25  # seconds
QUIET = 0.5  # seconds without a pose until one is asked for


class Heartbeat(NamedTuple):
    beat: Callable[[float], None]  # reports that the AGV is still there, at this fleet time
    is_cleared: Callable[[], bool]  # whether the AGV has somewhere to drive


class AmclWatcher:
    """Reports an AGV as alive while its pose publisher exists, and asks AMCL for needed poses.

    It asks for the first pose, and for poses while the AGV has a path, to see it arrive. It does
    not ask at other times, because each update of a standing robot thins out AMCL's particles.
    """

    def __init__(self, node: Node, topic: str, clock: NodeClock, heartbeat: Heartbeat) -> None:
        self._node, self._topic, self._clock, self._heartbeat = node, topic, clock, heartbeat
        self._client: Any = node.create_client(Empty, f"{topic.rpartition('/')[0]}/{SERVICE}")
        self._timer = every(node, PERIOD, self._tick)
        self._request: Any = None
        self._valid = self._present = False
        self._ask_at = -math.inf

    def note(self, valid: bool) -> None:
        """Call this for each pose. After an invalid one, the AGV could be anywhere."""
        self._valid, self._ask_at = valid, self._clock.now + QUIET

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_client(self._client)

    def _tick(self) -> None:
        now = self._clock.read()
        was_present, self._present = self._present, bool(self._node.count_publishers(self._topic))
        if was_present and not self._present:
            self._valid = False
        if self._present and self._valid:
            self._heartbeat.beat(now)
        wanted = not self._valid or self._heartbeat.is_cleared()
        if wanted and now >= self._ask_at and self._client.service_is_ready():
            if self._request:
                self._client.remove_pending_request(self._request)
            self._request, self._ask_at = self._client.call_async(Empty.Request()), now + QUIET
