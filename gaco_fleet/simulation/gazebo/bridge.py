"""The topics between Gazebo and ROS 2."""

from collections.abc import Iterable
from typing import Any

from gaco_fleet.ros.names import ros_name

COMMANDS = "{agv}/cmd_vel"
ODOMETRY = "{agv}/odom"

# For the fleet manager and the followers. They come after the user's, and so prevail.
PARAMETERS = {
    "use_sim_time": True,
    "pose_type": "Odometry",
    "pose_topic": ODOMETRY,
    "pose_frame": "",
    "pose_offset": [0.0, 0.0, 0.0],
    "follower.cmd_vel_type": "Twist",
    "follower.cmd_vel_topic": COMMANDS,
}


def gazebo_topic(agv: str, topic: str) -> str:
    return f"/{topic.format(agv=ros_name(agv))}"


def bridge_entries(agvs: Iterable[str]) -> list[dict[str, Any]]:
    """The `config_file` of ros_gz_bridge. An AGV's topics lie in the bridge's namespace."""
    rows: list[tuple[str, ...]]
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for agv in agvs:
        for topic, *kinds in (
            (ODOMETRY, "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
            (COMMANDS, "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
        ):
            rows.append((topic.format(agv=ros_name(agv)), gazebo_topic(agv, topic), *kinds))
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    return [dict(zip(keys, row, strict=True)) for row in rows]
