"""The fleet as JSON, for topics and for HTTP."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.status import AgvStatus, Path
from gaco_fleet.model.task import Stop, TaskStatus
from gaco_fleet.service.devices import devices_json
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.journal.records import from_agv, from_restriction
from gaco_fleet.service.service import FleetService, RefusedMessage

Json = dict[str, Any]


def task_json(status: TaskStatus) -> Json:
    """A status as on `fleet/task_status`."""
    task, history = status.task, status.history
    return {
        **_state_of(status),
        "stops": [_stop_json(stop) for stop in task.stops],
        "metadata": task.metadata and json.loads(task.metadata),
        "created": history.created,
        "started": history.started,
        "ended": history.ended,
    }


def task_detail_json(status: TaskStatus) -> Json:
    """All that is known of a task."""
    task, history = status.task, status.history
    if_set = {
        "type": task.type,
        "after": task.after or None,
        "release": history.release or None,
        "deadline": history.deadline,
    }
    return {
        **task_json(status),
        **task_summary_json(status),
        **{key: value for key, value in if_set.items() if value is not None},
        "agvs": [dict(vars(tenure)) for tenure in history.agvs],
    }


def task_summary_json(status: TaskStatus) -> Json:
    """For lists that are sent again and again. Its size does not depend on the task's."""
    return {**_state_of(status), "priority": status.task.priority, "stops_done": status.stops_done}


def _state_of(status: TaskStatus) -> Json:
    task = status.task
    shown: Json = {"id": task.id, "state": status.state, "agv": status.agv, "reason": status.reason}
    shown |= {"action_failed": True} if status.failure else {}
    return {**shown, "notes": list(task.notes)} if task.notes else shown


def _stop_json(stop: Stop) -> Json | str:
    """As in a task: only the node's name, if there is nothing more to say."""
    more = {key: value for key in ("dwell", "confirm", "action") if (value := getattr(stop, key))}
    if stop.parameters:
        more["parameters"] = dict(stop.parameters)
    return {"node": stop.node, **more} if more else stop.node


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
                | ({"level": point.level} if point.level else {})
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
        "areas": [from_restriction(area, clock.offset) for area in service.controls.areas],
        "agvs": [_agv_json(status) for status in service.manager.agv_statuses(clock.now)],
        "tasks": [task_summary_json(status) for status in service.manager.task_statuses()],
        "routes": routes,
        **({"devices": devices} if (devices := devices_json(service.manager)) else {}),
        "warnings": list(warnings),
    }


def _agv_json(status: AgvStatus) -> Json:
    """In a scenario, `loaded` has what changes with a load. Here that is `when_loaded`."""
    described = from_agv(status.agv)
    return {
        **described,
        **({"when_loaded": described["loaded"]} if status.agv.loaded else {}),
        "loaded": status.loaded,
        "activity": status.activity,
        "pose": status.pose and dict(zip(("x", "y", "yaw"), status.pose, strict=True)),
        **({"level": status.level} if status.level else {}),
        "task": status.task,
        "battery": status.battery,
        "waits_for": status.waits_for,
        "reason": status.reason,
    }
