"""The journal's records: the fleet's state as JSON, and back.

Fields are spelt out, since the format has to outlive any change to the classes.
"""

import hashlib
import json
import math
from typing import Any

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Controls, Path, Space
from gaco_fleet.model.task import Phase, Stop, Task, TaskStatus

Record = dict[str, Any]


def fingerprint(roadmap: Roadmap) -> str:
    """The same for two maps that differ only in their order, or by under a millimetre."""
    nodes = [
        (node.name, _millimetres(node.x, node.y), sorted(node.tags))
        for node in roadmap.nodes.values()
    ]
    lanes = [
        (
            lane.start,
            lane.end,
            lane.one_way,
            lane.closed,
            _millimetres(lane.speed_limit or 0),
            [_millimetres(*point) for point in lane.via],
        )
        for lane in roadmap.lanes
    ]
    zones = [sorted(zone.nodes) for zone in roadmap.zones]
    text = json.dumps([roadmap.frame, sorted(nodes), sorted(lanes), sorted(zones)])
    return hashlib.sha256(text.encode()).hexdigest()


def _millimetres(*metres: float) -> list[int]:
    return [round(value * 1000) for value in metres]


def from_status(status: TaskStatus) -> Record:
    task = status.task
    return {
        "task": {
            "id": task.id,
            "stops": [_from_stop(stop) for stop in task.stops],
            "agv": task.agv,
            "priority": task.priority,
            "release": task.release,
        },
        "state": status.state,
        "agv": status.agv,
        "reason": status.reason,
        "stops_done": status.stops_done,
        "finish": status.finish,
        "action": status.action,
        "phase": status.phase.value,
    }


def _from_stop(stop: Stop) -> list[Any]:
    action = [stop.action, dict(stop.parameters)] if stop.action else []
    return [stop.node, stop.dwell, stop.confirm, *action]


def _to_stop(row: list[Any]) -> Stop:
    node, dwell, confirm, action, parameters = row if len(row) > 3 else [*row, None, {}]
    return Stop(node, dwell, confirm, action, tuple(parameters.items()))


def to_status(record: Record) -> TaskStatus:
    stops = tuple(_to_stop(stop) for stop in record["task"]["stops"])
    fields: Record = {**record, "task": Task(**{**record["task"], "stops": stops})}
    serving = {"begun": Phase.ACTING, "done": Phase.DWELLING}.get(fields.pop("action"))
    usual = {"queued": Phase.WAITING, "active": Phase.APPROACHING}.get(record["state"])
    fields["phase"] = Phase(record.get("phase", Phase.ENDED if usual is None else serving or usual))
    return TaskStatus(**fields)


def from_space(space: Space) -> Record:
    return {"path": _from_path(space.path), "earlier": [_from_path(p) for p in space.earlier]}


def to_space(record: Record) -> Space:
    return Space(_to_path(record["path"]), tuple(_to_path(path) for path in record["earlier"]))


def _from_path(path: Path) -> list[list[Any]]:
    return [[point.node, point.x, point.y, point.arrive, point.depart] for point in path]


def _to_path(rows: list[list[Any]]) -> Path:
    return tuple(Waypoint(*row) for row in rows)


def from_agv(agv: Agv) -> Record:
    """An AGV as in a scenario, which leaves out the limits that it does not have."""
    record = {
        "name": agv.name,
        "start": agv.start,
        "speed": agv.speed,
        "radius": agv.radius,
        "accel": agv.accel,
        "turn_rate": agv.turn_rate,
    }
    return {key: value for key, value in record.items() if value not in (None, math.inf)}


def to_agv(record: Record) -> Agv:
    keys = ("name", "start", "speed", "radius", "accel", "turn_rate")
    return Agv(**{key: record[key] for key in keys if key in record})


def from_controls(controls: Controls) -> Record:
    return {
        "agvs": [from_agv(agv) for agv in controls.agvs],
        "closed": sorted(controls.closed),
        "paused_agvs": sorted(controls.paused_agvs),
        "paused": controls.paused,
    }


def to_controls(record: Record) -> Controls:
    return Controls(
        tuple(to_agv(agv) for agv in record["agvs"]),
        frozenset((start, end) for start, end in record["closed"]),
        frozenset(record["paused_agvs"]),
        record["paused"],
    )
