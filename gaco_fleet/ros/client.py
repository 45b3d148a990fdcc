"""A client of the fleet's topics: it sends tasks and commands, and reads statuses and the state."""

import json
import math
import os
import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile
from std_msgs.msg import String

from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import json_message
from gaco_fleet.ros.runtime import Runtime

RESEND = 1.0  # seconds


class FleetClient:
    """`statuses` has each task's latest status. With `history`, that includes earlier tasks."""

    def __init__(self, runtime: Runtime, history: bool = False) -> None:
        self.statuses: dict[str | None, dict[str, Any]] = {}
        self.on_status: Callable[[dict[str, Any]], None] = lambda _: None
        self._state_text = ""
        self._state: dict[str, Any] = {}
        self.states_seen = 0
        self._runtime = runtime
        self.node = node = runtime.node(f"fleet_client_{os.getpid()}")
        self._publishers = {
            topic: node.create_publisher(String, topic, topics.REQUESTS)
            for topic in (topics.TASK, topics.COMMAND)
        }
        qos = topics.HISTORY if history else QoSProfile(depth=topics.HISTORY.depth)
        node.create_subscription(String, topics.TASK_STATUS, self._on_status, qos)
        node.create_subscription(String, topics.STATE, self._on_state, topics.LATEST)

    @property
    def state(self) -> dict[str, Any]:
        """The latest `fleet/state`. It is parsed only on demand, since it can be very long."""
        if self._state_text:
            self._state_text, self._state = "", json.loads(self._state_text)
        return self._state

    def connected(self) -> bool:
        listening = all(each.get_subscription_count() for each in self._publishers.values())
        return listening and self.states_seen > 0

    def send(self, topic: str, request: Any) -> None:
        self._publishers[topic].publish(json_message(request))

    def wait(self, until: Callable[[], object], seconds: float = math.inf) -> bool:
        """Spin until the condition is true. Returns False if the time ran out first."""
        deadline = time.monotonic() + seconds
        self._runtime.spin(lambda: bool(until()) or time.monotonic() >= deadline)
        return bool(until())

    def ask(self, topic: str, request: Any, answered: Callable[[], object], seconds: float) -> bool:
        """Resend until answered. An answer is lost if the node has not yet found this client."""
        deadline = time.monotonic() + seconds
        while not self._runtime.interrupted and (left := deadline - time.monotonic()) > 0:
            self.send(topic, request)
            if self.wait(answered, min(RESEND, left)):
                return True
        return False

    def _on_status(self, message: String) -> None:
        status = json.loads(message.data)
        self.on_status(status)
        self.statuses[status["id"]] = status

    def _on_state(self, message: String) -> None:
        self._state_text = message.data
        self.states_seen += 1
