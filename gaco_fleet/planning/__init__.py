"""The planners, and the graph that they search. Internal."""
