"""The health of the planner and of each AGV, for `/diagnostics`."""

from collections import Counter

from diagnostic_msgs.msg import DiagnosticStatus

from gaco_fleet.ros.convert import diagnostic
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json

SLOW_REPLAN = 2.0  # seconds
LEVELS = {
    **dict.fromkeys(("unseen", "rejoining", "stalled", "paused"), DiagnosticStatus.WARN),
    **dict.fromkeys(("silent", "astray"), DiagnosticStatus.ERROR),
}


def agv_diagnostic(agv: Json, namespace: str) -> DiagnosticStatus:
    name = f"{namespace}/{agv['name']}".lstrip("/")
    level = LEVELS.get(agv["activity"], DiagnosticStatus.OK)
    values = {key: agv[key] for key in ("activity", "task", "waits_for", "battery")}
    return diagnostic(name, agv["name"], level, agv["reason"] or agv["activity"], values)


def planner_diagnostic(state: Json, service: FleetService, namespace: str) -> DiagnosticStatus:
    tasks = Counter(task["state"] for task in state["tasks"])
    level, text = DiagnosticStatus.OK, f"{tasks['active']} tasks active, {tasks['queued']} queued"
    if service.planner_error:
        level, text = DiagnosticStatus.ERROR, f"planning failed ({service.planner_error})"
    elif service.load.overloaded:
        level, text = DiagnosticStatus.WARN, "the fleet manager is overloaded"
    elif state["paused"]:
        level, text = DiagnosticStatus.WARN, "the fleet is paused"
    elif service.replan_seconds > SLOW_REPLAN:
        level, text = DiagnosticStatus.WARN, f"the last replan took {service.replan_seconds:.1f} s"
    values = {
        "active_tasks": tasks["active"],
        "queued_tasks": tasks["queued"],
        "closed_lanes": len(state["closed"]),
        "replans": service.replans,
        "replan_seconds": round(service.replan_seconds, 3),
        "planner_failures": service.planner_failures,
        "round_seconds": round(service.load.round_seconds, 3),
        "last_warning": next(reversed(state["warnings"]), None),
    }
    name = f"{namespace}/fleet planner".lstrip("/")
    return diagnostic(name, "fleet_manager", level, text, values)
