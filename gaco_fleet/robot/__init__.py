"""What runs on an AGV: the path follower and the Nav2 adapter. Internal."""
