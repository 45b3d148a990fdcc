"""Handing cleared paths to Nav2. Internal, and free of ROS."""
