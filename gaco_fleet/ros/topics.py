"""The topics' names and qualities of service. Names are relative to the node's namespace."""

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.validate_full_topic_name import validate_full_topic_name

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.task import MAX_OPEN_TASKS, REMEMBERED_TASKS
from gaco_fleet.ros.names import ros_name

TASK = "fleet/task"
GOAL = "fleet/goal"
COMMAND = "fleet/command"
TASK_STATUS = "fleet/task_status"
STATE = "fleet/state"
MANAGER = "fleet/manager"
MARKERS = "fleet/markers"
DIAGNOSTICS = "/diagnostics"

POSE = "{agv}/pose"
TF = "{agv}/tf"
BATTERY = "{agv}/battery_state"
AGV_GOAL = "{agv}/fleet_goal"
PATH = "{agv}/path"
SCHEDULE = "{agv}/schedule"
SPEED_LIMITS = "{agv}/speed_limits"
LOADED = "{agv}/loaded"
RETRY = "{agv}/nav2_retry"  # a service

# A best-effort subscription can also hear a reliable publisher.
SENSED = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CLAIMS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REQUESTS = QoSProfile(depth=MAX_OPEN_TASKS)
GOALS = QoSProfile(depth=100)
HISTORY = QoSProfile(
    depth=MAX_OPEN_TASKS + REMEMBERED_TASKS, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


def of(agv: str, topic: str) -> str:
    return topic.replace("{agv}", ros_name(agv))


def full_name(node: Node, topic: str) -> str:
    try:
        name = expand_topic_name(topic, node.get_name(), node.get_namespace())
        validate_full_topic_name(name)
    except (ValueError, InvalidTopicNameException):
        raise InputError(f"{quoted(topic)} is not a valid name for a ROS topic") from None
    return name
