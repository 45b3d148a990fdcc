"""Checks a plan, using only the map and the waypoints. It shares no code with the planners."""

from gaco_fleet.verify.checks import count_conflicts, require_sound, route_faults, verify
from gaco_fleet.verify.paper import ConflictCounts

__all__ = ["ConflictCounts", "count_conflicts", "require_sound", "route_faults", "verify"]
