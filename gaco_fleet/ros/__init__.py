"""What the ROS 2 nodes of the manager, the robots and the simulator share. Internal."""
