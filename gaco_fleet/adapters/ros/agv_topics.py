"""The topics of one AGV, other than its pose."""

from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from gaco_fleet.adapters.ros.inputs import TopicInputs
from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import path_bytes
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

    def is_cleared(self) -> bool:
        """Whether the AGV has somewhere to drive."""
        return len(self._path) > 1

    def publish_path(self, path: Path) -> None:
        self._path = path
        self._paths.publish(self._message(path))

    def publish_schedule(self, schedule: Path) -> None:
        self._schedules.publish(self._message(schedule))

    def renew_stamps(self) -> None:
        """Call this after the clock has jumped. The old stamps could make the AGV wait for long."""
        if self._path:
            self.publish_path(self._path)

    def close(self) -> None:
        self._forget_battery()
        self._node.destroy_subscription(self._goals)
        for publisher in (self._paths, self._schedules):
            self._node.destroy_publisher(publisher)

    def _message(self, path: Path) -> bytes:
        return path_bytes(path, self._roadmap, self._clock.now, self._clock.offset)
