"""The topics between Gazebo and ROS 2."""

from collections.abc import Iterable

from gaco_fleet.ros.names import ros_name

COMMANDS = "{agv}/cmd_vel"
ODOMETRY = "{agv}/odom"

# For the fleet manager and the followers. They are loaded after the user's, and so they win.
PARAMETERS = {
    "use_sim_time": True,
    "pose_type": "Odometry",
    "pose_topic": ODOMETRY,
    "pose_frame": "",
    "pose_offset": [0.0, 0.0, 0.0],
    "follower.cmd_vel_type": "Twist",
    "follower.cmd_vel_topic": COMMANDS,
    # These drives react faster than real ones. With its defaults, a follower would be more careful
    # than it needs to be, and 20% slower than the plan.
    "follower.latency": 0.05,
    "follower.turn_accel": 20.0,
}


def gazebo_topic(agv: str, topic: str) -> str:
    return f"/{topic.format(agv=ros_name(agv))}"


def bridge_entries(agvs: Iterable[str]) -> list[dict[str, str]]:
    """The `config_file` of ros_gz_bridge. An AGV's topics are in the bridge's namespace."""
    entries = [_entry("/clock", "rosgraph_msgs", "Clock", "GZ_TO_ROS")]
    for name in map(ros_name, agvs):
        entries.append(_entry(ODOMETRY.format(agv=name), "nav_msgs", "Odometry", "GZ_TO_ROS"))
        entries.append(_entry(COMMANDS.format(agv=name), "geometry_msgs", "Twist", "ROS_TO_GZ"))
    return entries


def _entry(topic: str, package: str, message: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": f"/{topic.lstrip('/')}",
        "ros_type_name": f"{package}/msg/{message}",
        "gz_type_name": f"gz.msgs.{message}",
        "direction": direction,
    }
