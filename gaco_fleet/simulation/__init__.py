"""Simulated AGVs and their faults. Internal."""
