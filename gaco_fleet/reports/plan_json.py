"""PLAN.json."""

from typing import Any

from gaco_fleet.model.plan import Plan, Waypoint
from gaco_fleet.verify import ConflictCounts

DECIMALS = 6


def to_json(plan: Plan, conflicts: ConflictCounts | None = None) -> dict[str, Any]:
    """`conflicts` are counted under the paper model only."""
    return {
        "format": 1,
        "planner": plan.planner,
        "model": plan.model,
        "seconds": round(plan.seconds, DECIMALS),
        "first_plan_seconds": round(plan.first_plan_seconds, DECIMALS),
        **({} if conflicts is None else {"conflicts": conflicts._asdict()}),
        "finishes": {name: round(time, DECIMALS) for name, time in plan.finishes.items()},
        "lower_bounds": {name: round(time, DECIMALS) for name, time in plan.lower_bounds.items()},
        "routes": {name: list(map(_waypoint, route)) for name, route in plan.routes.items()},
    }


def _waypoint(point: Waypoint) -> dict[str, Any]:
    return {
        "node": point.node,
        "x": round(point.x, DECIMALS),
        "y": round(point.y, DECIMALS),
        **({"level": point.level} if point.level else {}),
        **({} if point.yaw is None else {"yaw": round(point.yaw, DECIMALS)}),
        "arrive": round(point.arrive, DECIMALS),
        "depart": round(point.depart, DECIMALS),
    }
