"""From bytes to checked values: the one way in for every file and message. Internal."""
