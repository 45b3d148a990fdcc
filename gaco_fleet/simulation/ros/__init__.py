"""Simulated AGVs as a ROS 2 node, and the demo."""
