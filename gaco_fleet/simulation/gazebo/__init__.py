"""A scenario as a Gazebo Harmonic simulation. Internal, and free of ROS."""
