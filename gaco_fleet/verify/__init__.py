"""Checks a plan from the roadmap and the waypoints alone. It shares no code with any search."""

from gaco_fleet.verify.checks import count_conflicts, require_sound, route_faults, verify
from gaco_fleet.verify.paper import ConflictCounts

__all__ = ["ConflictCounts", "count_conflicts", "require_sound", "route_faults", "verify"]
