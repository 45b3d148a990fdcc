"""The path follower of one AGV, wired to topics."""

import time
from dataclasses import dataclass

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from gaco_fleet.common.clock import PAUSE
from gaco_fleet.common.options import option
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.robot.follower import DriveOptions, Follower, Velocity
from gaco_fleet.robot.robot_node import RobotNode
from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import set_stamp
from gaco_fleet.ros.pose_source import PoseSources
from gaco_fleet.ros.runtime import Runtime

PERIOD = 0.05  # seconds between commands, unless poses come faster
TYPE_CHECK_PERIOD = 2.0  # seconds
ACK_TIMEOUT = 1.0  # seconds for the robot to acknowledge the last zero
COMMAND_TYPES = {"Twist": Twist, "TwistStamped": TwistStamped}


@dataclass(frozen=True)
class FollowerOptions(DriveOptions):
    cmd_vel_type: str = option("Twist", "The commands' type: Twist or TwistStamped.")
    cmd_vel_topic: str = option("{agv}/cmd_vel", "Their topic; {agv} is the AGV's name.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cmd_vel_type not in COMMAND_TYPES:
            given = quoted(self.cmd_vel_type)
            raise InputError(f"cmd_vel_type: no type {given}; use Twist or TwistStamped")


class FollowerNode:
    """It publishes all the time, zero too, since some robots keep their last command for ever."""

    def __init__(self, runtime: Runtime, agv: Agv, roadmap: Roadmap, taken: dict[str, str]) -> None:
        self._name = agv.name
        self._robot = robot = RobotNode(runtime, "follower", agv.name, roadmap.frame)
        self._options = options = robot.options(FollowerOptions())
        self._follower = Follower(agv, roadmap, options)
        self._poses = PoseSources(
            robot.node, robot.parameters, roadmap.frame, robot.clock, robot.log
        )
        self._frame = topics.of(agv.name, self._poses.options(agv.name).base_frame)
        topic = robot.claim("cmd_vel_topic", options.cmd_vel_topic, taken)
        self._commands = robot.node.create_publisher(COMMAND_TYPES[options.cmd_vel_type], topic, 1)
        self._seen_at = self._sent_at = time.monotonic()
        runtime.cleanup.callback(self._stop)
        self._poses.add(agv.name, self._on_pose)
        robot.listen(agv, self._follower.follow, self._follower.load)
        every(robot.node, PERIOD / 2, runtime.guarded(self._tick))
        every(robot.node, TYPE_CHECK_PERIOD, self._explain_silence)
        robot.log.info(f"ready, commanding {topic}")

    def _on_pose(self, x: float, y: float, yaw: float, now: float) -> None:
        self._seen_at = time.monotonic()
        self._follower.report_pose(x, y, yaw, now)
        self._publish(self._follower.command(now))

    def _tick(self) -> None:
        steady = time.monotonic()
        if steady < self._sent_at + PERIOD:
            return
        command = self._follower.command(self._robot.clock.read())
        # While a simulated clock is paused, an old pose still looks fresh by that clock.
        stale = steady > self._seen_at + self._options.pose_timeout + PAUSE
        self._publish(self._follower.halt() if stale else command)

    def _explain_silence(self) -> None:
        if time.monotonic() > self._seen_at + TYPE_CHECK_PERIOD:
            self._poses.explain_silence(self._name)
        wanted, topic = self._options.cmd_vel_type, self._commands.topic_name
        if not self._commands.get_subscription_count():
            for reader in self._robot.node.get_subscriptions_info_by_topic(topic):
                if (kind := reader.topic_type.split("/")[-1]) != wanted:
                    text = f"{topic} is read as {kind}; set the parameter follower.cmd_vel_type"
                    self._robot.log.warn_once(kind, text)

    def _publish(self, command: Velocity) -> None:
        self._sent_at = time.monotonic()
        message = COMMAND_TYPES[self._options.cmd_vel_type]()
        twist = message.twist if isinstance(message, TwistStamped) else message
        twist.linear.x, twist.angular.z = map(float, command)
        if twist is not message:
            message.header.frame_id = self._frame
            set_stamp(message.header.stamp, self._robot.clock.stamp)
        self._commands.publish(message)
        if trouble := self._follower.trouble:
            self._robot.log.warn_once(trouble, f"{self._name} {trouble}, so it stands")

    def _stop(self) -> None:
        self._robot.clock.read()
        self._publish(self._follower.halt())
        self._commands.wait_for_all_acked(Duration(seconds=ACK_TIMEOUT))
