"""A scenario as a Gazebo Harmonic simulation. It is internal, and needs no ROS."""
