"""The election of one manager in a namespace, on the topic `fleet/manager`."""

import json
import math
import time
from dataclasses import dataclass

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.ros import topics
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.service.election import (
    OLD_RELEASE,
    PERIOD,
    Election,
    ManagerClaim,
    ManagerIdentity,
)


@dataclass(frozen=True)
class ElectionOptions:
    discovery_wait: float = option(2.0, "Seconds to listen for another fleet manager at the start.")

    def __post_init__(self) -> None:
        if not 0 <= self.discovery_wait < math.inf:
            raise InputError(f"discovery_wait must be 0 or more, not {self.discovery_wait}")


class ElectionTopic:
    """It goes by messages, not by the ROS graph, which lists a killed node for many seconds.

    If this manager must stop, an OtherManagerError comes out of the runtime's `spin`.
    """

    def __init__(
        self, runtime: Runtime, node: Node, me: ManagerIdentity, options: ElectionOptions, log: Log
    ) -> None:
        self._runtime, self._wait, self._created = runtime, options.discovery_wait, time.monotonic()
        channel = f"in the namespace {node.get_namespace()}"
        self._election = Election(me, channel, self._wait, log.warn)
        self._claims = node.create_publisher(String, topics.MANAGER, topics.LATEST)
        on_claim, on_state = runtime.guarded(self._on_claim), runtime.guarded(self._on_state)
        node.create_subscription(String, topics.MANAGER, on_claim, topics.CLAIMS)
        node.create_subscription(String, topics.STATE, on_state, topics.LATEST, raw=True)

    def win(self) -> None:
        """Spin until this manager may run. The time since the topic was made counts as waiting."""
        now = time.monotonic()
        self._election.listen(now, max(self._created + self._wait - now, min(PERIOD, self._wait)))
        if not self.may_publish():
            self._runtime.spin(self.may_publish)

    def may_publish(self) -> bool:
        """Ask before each turn. It also sends this manager's claim when that is due."""
        if claim := self._election.update(time.monotonic()):
            self._claims.publish(String(data=claim.to_json()))
        return self._election.running

    def _on_claim(self, message: String) -> None:
        if claim := ManagerClaim.from_json(message.data):
            self._election.hear(claim, time.monotonic())

    def _on_state(self, data: bytes) -> None:
        if _is_from_old_release(data):
            self._election.hear(OLD_RELEASE, time.monotonic())


def _is_from_old_release(data: bytes) -> bool:
    """Such a manager sends no claims, and its state has no key `manager`."""
    if b'"manager":' in data[:60]:  # spares reading this manager's own state, which can be large
        return False
    try:
        keys = set(json.loads(deserialize_message(data, String).data))
    except (ValueError, TypeError, RuntimeError):
        return False
    return {"format", "agvs", "routes"} <= keys and "manager" not in keys
