"""The topics of one AGV, other than its pose."""

from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64MultiArray

from gaco_fleet.adapters.ros.inputs import TopicInputs
from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import path_bytes
from gaco_fleet.ros.limits import Limits, limits_message, limits_of
from gaco_fleet.ros.polling import PolledTopics


class AgvTopics:
    def __init__(
        self,
        node: Node,
        agv: str,
        inputs: TopicInputs,
        batteries: PolledTopics,
        roadmap: Roadmap,
        clock: FleetClock,
    ) -> None:
        self._node, self._roadmap, self._clock = node, roadmap, clock
        self._path: Path = ()
        self._speed_limits = _SpeedLimitTopic(node, agv)
        self._forget_battery = batteries.add(
            BatteryState, topics.of(agv, topics.BATTERY), partial(inputs.battery, agv)
        )
        self._goals = node.create_subscription(
            PoseStamped, topics.of(agv, topics.AGV_GOAL), partial(inputs.goal, agv), topics.GOALS
        )
        self._paths, self._schedules = (
            node.create_publisher(PathMessage, topics.of(agv, topic), topics.LATEST)
            for topic in (topics.PATH, topics.SCHEDULE)
        )

    def change_map(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap

    def is_cleared(self) -> bool:
        """Whether the AGV has somewhere to drive."""
        return len(self._path) > 1

    def publish_path(self, path: Path) -> None:
        self._path = path
        self._speed_limits.publish(limits_of(path))
        self._paths.publish(self._message(path))

    def publish_schedule(self, schedule: Path) -> None:
        self._schedules.publish(self._message(schedule))

    def renew_stamps(self) -> None:
        """Call this after the clock has jumped. The old stamps could make the AGV wait for long."""
        if self._path:
            self.publish_path(self._path)

    def close(self) -> None:
        self._forget_battery()
        self._speed_limits.close()
        self._node.destroy_subscription(self._goals)
        for publisher in (self._paths, self._schedules):
            self._node.destroy_publisher(publisher)

    def _message(self, path: Path) -> bytes:
        return path_bytes(path, self._roadmap, self._clock.now, self._clock.offset)


class _SpeedLimitTopic:
    """It appears with an AGV's first limit, because each topic slows the start of a large fleet."""

    def __init__(self, node: Node, agv: str) -> None:
        self._node, self._name = node, topics.of(agv, topics.SPEED_LIMITS)
        self._publisher: Any = None
        self._sent: Limits = {}

    def publish(self, limits: Limits) -> None:
        if limits == self._sent:
            return
        if self._publisher is None:
            create = self._node.create_publisher
            self._publisher = create(Float64MultiArray, self._name, topics.LATEST)
        self._publisher.publish(limits_message(limits))
        self._sent = limits

    def close(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
