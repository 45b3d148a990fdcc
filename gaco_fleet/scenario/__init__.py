"""Reads scenarios, tasks and commands. A scenario is a map, AGVs, tasks and events."""
