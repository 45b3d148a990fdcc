"""Planning for a fleet that is under way.

The fleet manager uses the planner through this package alone. It gives and takes plain values,
so that no kernel array leaves `planning`.
"""
