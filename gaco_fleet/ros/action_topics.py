"""The names and qualities of service of the topics for a stop's action."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

ACTION_REQUEST = "fleet/action_request"
ACTION_STATE = "fleet/action_state"

# All AGVs share a topic, so the queues are deep. Neither keeps messages for a late subscriber: an
# old request must not start an action somewhere else.
REQUESTS = QoSProfile(depth=1_000)
STATES = QoSProfile(depth=1_000, reliability=ReliabilityPolicy.BEST_EFFORT)
