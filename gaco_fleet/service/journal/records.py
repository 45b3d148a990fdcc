"""The journal's records: the fleet's state as JSON, and back.

The keys are listed here, because the format must stay the same when a class changes. A key that is
missing has its default, and one that is unknown is ignored. So a new key needs no new format.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from typing import Any

from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Controls, Path, Space
from gaco_fleet.model.task import Phase, Stop, Task, TaskStatus
from gaco_fleet.scenario import agv_types

Record = dict[str, Any]

_TASK = ("id", "agv", "priority", "release", "type", "metadata", "deadline", "after")
_STOP = ("node", "dwell", "confirm", "action")
_STATUS = ("state", "agv", "reason", "stops_done", "finish", "confirmed", "retries", "failure")
_WAYPOINT = ("node", "x", "y", "arrive", "depart")
_WAYPOINT_IF_SET = ("level", "yaw", "speed_limit")
_BATTERY = ("agv", "metres", "used", "until")
_AGV = ("name", "start", "speed", "radius", "accel", "turn_rate")
_AGV_IF_SET = (
    *("type", "range", "charge_time", "battery", "level", "reverse_speed", "yaw"),
    *("actions", "action_time"),
)
_LOADED = ("footprint", "radius", "speed", "reverse_speed", "accel", "turn_rate")


def fingerprint(roadmap: Roadmap) -> str:
    """The same for two maps that differ only in their order, or by under a millimetre.

    Rules for types and headings do not count. They move no lane, and older readers dropped them.
    """
    nodes = [
        (node.name, _millimetres(node.x, node.y), sorted(node.tags - {"no_turn"}))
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
    levels = [sorted((n.name, n.level) for n in roadmap.nodes.values())] if roadmap.levels else []
    text = json.dumps([roadmap.frame, sorted(nodes), sorted(lanes), sorted(zones), *levels])
    return hashlib.sha256(text.encode()).hexdigest()


def _millimetres(*metres: float) -> list[int]:
    return [round(value * 1000) for value in metres]


def from_status(status: TaskStatus) -> Record:
    task = status.task
    stops = [_from_stop(stop) for stop in task.stops]
    return {
        "task": {**_written(task, _TASK), "stops": stops, "release": task.release},
        **_written(status, _STATUS),
        "phase": status.phase.value,
    }


def to_status(record: Record) -> TaskStatus:
    stops = tuple(_to_stop(stop) for stop in record["task"]["stops"])
    fields = _known(record["task"], _TASK)
    task = Task(**{**fields, "after": tuple(fields.get("after", ()))}, stops=stops)
    return TaskStatus(task, **_known(record, _STATUS), phase=Phase(record["phase"]))


def _from_stop(stop: Stop) -> Record:
    parameters = {"parameters": dict(stop.parameters)} if stop.parameters else {}
    return {**_written(stop, _STOP), **parameters}


def _to_stop(record: Record) -> Stop:
    return Stop(**_known(record, _STOP), parameters=tuple(record.get("parameters", {}).items()))


def from_space(space: Space, agv: Agv) -> Record:
    """A space is lines in the map's frame and the AGV's size. Node names are only labels."""
    earlier = [_from_path(path) for path in space.earlier]
    return {"radius": agv.radius, "path": _from_path(space.path), "earlier": earlier}


def to_space(record: Record) -> Space:
    return Space(_to_path(record["path"]), tuple(_to_path(path) for path in record["earlier"]))


def _from_path(path: Path) -> list[Record]:
    return [
        {
            key: value
            for key, value in vars(point).items()
            if key in _WAYPOINT or (value is not None and key in _WAYPOINT_IF_SET)
        }
        for point in path
    ]


def _to_path(points: list[Record]) -> Path:
    return tuple(Waypoint(**_known(point, _WAYPOINT + _WAYPOINT_IF_SET)) for point in points)


def from_agv(agv: Agv) -> Record:
    """An AGV as in a scenario, which leaves out the limits that it does not have."""
    limits = {key: value for key in _AGV if (value := getattr(agv, key)) not in (None, math.inf)}
    others = ((key, getattr(agv, key)) for key in _AGV_IF_SET)
    record = limits | {key: value for key, value in others if value != getattr(Agv, key)}
    if agv.footprint:
        record["footprint"] = agv.footprint
    if agv.loaded:
        record["loaded"] = _written(agv.loaded, _LOADED)
    return record


def to_agv(record: Record) -> Agv:
    loaded = record.get("loaded")
    limits = _known(loaded, _LOADED) if isinstance(loaded, dict) else None
    fields = _known(record, (*_AGV, *_AGV_IF_SET, "footprint"))
    return agv_types.to_agv({**fields, "loaded": limits})


def from_controls(controls: Controls) -> Record:
    return {
        "agvs": [from_agv(agv) for agv in controls.agvs],
        "closed": sorted(controls.closed),
        "paused_agvs": sorted(controls.paused_agvs),
        "paused": controls.paused,
        "batteries": [_written(battery, _BATTERY) for battery in controls.batteries],
        "loaded_agvs": sorted(controls.loaded_agvs),
    }


def to_controls(record: Record) -> Controls:
    batteries = (BatteryRecord(**_known(each, _BATTERY)) for each in record.get("batteries", ()))
    return Controls(
        tuple(to_agv(agv) for agv in record["agvs"]),
        frozenset((start, end) for start, end in record["closed"]),
        frozenset(record["paused_agvs"]),
        record["paused"],
        frozenset(record.get("loaded_agvs", ())),
        batteries=tuple(batteries),
    )


def from_command(command: commands.Command) -> Record:
    """A command as it is written on `fleet/command`."""
    match command:
        case commands.Cancel(task):
            return {"cancel": task}
        case commands.Confirm(task):
            return {"confirm": task}
        case commands.RetryAction(task):
            return {"retry": task}
        case commands.SetPriority(task, priority):
            return {"task": task, "priority": priority}
        case commands.SetLane(start, end, closed):
            return {"close" if closed else "open": [start, end]}
        case commands.SetPaused(agv, paused):
            return {"pause" if paused else "resume": agv or True}
        case commands.AddAgv(added):
            return {"add": from_agv(added)}
        case commands.RemoveAgv(name):
            return {"remove": name}
        case commands.Charge(name, until):
            return {"charge": name, "until": until}
        case commands.Reload():
            return {"reload": True}


def _written(value: Any, keys: Sequence[str]) -> Record:
    """The fields, except those that are empty or 0 and have that as their default."""
    fields = ((key, getattr(value, key)) for key in keys)
    return {key: field for key, field in fields if field or field != getattr(type(value), key, ...)}


def _known(record: Record, keys: Sequence[str]) -> Record:
    return {key: record[key] for key in keys if key in record}
