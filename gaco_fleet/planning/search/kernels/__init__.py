"""The compiled inner loops of the planner. Internal."""
