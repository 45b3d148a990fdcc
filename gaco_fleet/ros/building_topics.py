"""The names and qualities of service of the topics for levels, lifts and doors."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

DEVICE_REQUEST = "fleet/device_request"
DEVICE_STATE = "fleet/device_state"
LEVEL = "{agv}/level"

# All devices share a topic, so the queues are deep.
REQUESTS = QoSProfile(depth=1_000)
STATES = QoSProfile(depth=1_000, reliability=ReliabilityPolicy.BEST_EFFORT)
