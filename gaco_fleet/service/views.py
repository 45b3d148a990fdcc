"""The fleet as JSON, for topics and for HTTP."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.status import AgvStatus, Path
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.journal.records import from_agv
from gaco_fleet.service.service import FleetService, RefusedMessage

Json = dict[str, Any]


def task_json(status: TaskStatus) -> Json:
    task = status.task
    shown = {"id": task.id, "state": status.state, "agv": status.agv, "reason": status.reason}
    return {**shown, "notes": list(task.notes)} if task.notes else shown


def task_detail_json(status: TaskStatus) -> Json:
    return {**task_json(status), "priority": status.task.priority, "stops_done": status.stops_done}


def refusal_json(refusal: RefusedMessage) -> Json:
    return {"id": refusal.task_id, "state": "failed", "agv": None, "reason": refusal.reason}


def route_json(schedule: Path, offset: float) -> list[Json]:
    """A schedule's nodes and holds, with `offset` added to make its times ROS times."""
    route = []
    for point in schedule:
        hold = round(point.depart - point.arrive, 3) if point.depart < math.inf else 0.0
        if point.node is not None or hold:
            arrive = round(point.arrive + offset, 3)
            route.append(
                {"node": point.node, "x": point.x, "y": point.y, "arrive": arrive, "hold": hold}
            )
    return route


def state_json(
    service: FleetService,
    routes: Mapping[str, list[Json]],
    clock: FleetClock,
    warnings: Iterable[str],
    manager: ManagerIdentity,
) -> Json:
    return {
        "format": 1,
        "manager": manager.id,
        "time": round(clock.stamp, 3),
        "paused": service.controls.paused,
        "closed": sorted(service.controls.closed),
        "agvs": [_agv_json(status) for status in service.manager.agv_statuses(clock.now)],
        "tasks": [task_detail_json(status) for status in service.manager.task_statuses()],
        "routes": routes,
        "warnings": list(warnings),
    }


def _agv_json(status: AgvStatus) -> Json:
    return {
        **from_agv(status.agv),
        "activity": status.activity,
        "pose": status.pose and dict(zip(("x", "y", "yaw"), status.pose, strict=True)),
        "task": status.task,
        "battery": status.battery,
        "waits_for": status.waits_for,
        "reason": status.reason,
    }
