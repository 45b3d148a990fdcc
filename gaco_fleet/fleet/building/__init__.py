"""Levels, lifts and doors: what a fleet manager needs in a building, and nowhere else."""
