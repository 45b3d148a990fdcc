"""What is wrong with a map, found before any robot moves. Internal."""
