"""The fleet manager's ROS 2 node."""
