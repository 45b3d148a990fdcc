"""Sends cleared paths to Nav2. Internal. Only `node` needs ROS."""
