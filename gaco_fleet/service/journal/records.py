"""The journal's records: the fleet's state as JSON, and back.

The keys are listed here, because the format must stay the same when a class changes. A key that is
missing has its default, and one that is unknown is ignored. So a new key needs no new format.
"""

import math
from collections.abc import Sequence
from typing import Any

from gaco_fleet.maps.outline import Line, Outline, Place
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.status import Controls, Path, Restriction, Space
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


def from_outline(outline: Outline) -> Record:
    return dict(vars(outline))


def to_outline(record: Record) -> Outline:
    nodes = {name: Place(*place) for name, place in record["nodes"].items()}
    lanes = tuple(Line(a, b, closed, _to_points(via)) for a, b, closed, via in record["lanes"])
    return Outline(record["frame"], nodes, lanes, record["checksums"])


def _to_points(rows: list[list[float]]) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in rows)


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


def from_controls(controls: Controls, epoch: float = 0.0) -> Record:
    """`epoch` is the Unix time at which the fleet time was 0."""
    return {
        "agvs": [from_agv(agv) for agv in controls.agvs],
        "closed": sorted(controls.closed),
        "paused_agvs": sorted(controls.paused_agvs),
        "paused": controls.paused,
        "batteries": [_written(battery, _BATTERY) for battery in controls.batteries],
        "loaded_agvs": sorted(controls.loaded_agvs),
        "areas": [from_restriction(area, epoch) for area in controls.areas],
    }


def to_controls(record: Record, epoch: float = 0.0) -> Controls:
    batteries = (BatteryRecord(**_known(each, _BATTERY)) for each in record.get("batteries", ()))
    return Controls(
        tuple(to_agv(agv) for agv in record["agvs"]),
        frozenset((start, end) for start, end in record["closed"]),
        frozenset(record["paused_agvs"]),
        record["paused"],
        frozenset(record.get("loaded_agvs", ())),
        batteries=tuple(batteries),
        areas=tuple(_to_restriction(area, epoch) for area in record.get("areas", ())),
    )


def from_restriction(area: Restriction, epoch: float) -> Record:
    return {
        "name": area.name,
        "speed_limit": area.speed_limit,
        "until": round(epoch + area.until, 3) if area.until < math.inf else None,
        "polygon": area.polygon,
        "level": area.level,
        "lanes": sorted(area.lanes),
    }


def _to_restriction(record: Record, epoch: float) -> Restriction:
    return Restriction(
        record["name"],
        record["speed_limit"],
        math.inf if record["until"] is None else record["until"] - epoch,
        _to_points(record["polygon"]),
        record["level"],
        frozenset((start, end) for start, end in record["lanes"]),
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
        case commands.RestrictArea(name, limit, seconds, drawn):
            shape = {"polygon": drawn.polygon, "level": drawn.level} if drawn else {}
            details = {"speed_limit": limit, "seconds": seconds, **shape}
            given = {key: value for key, value in details.items() if value is not None}
            return {"close_area" if limit is None else "slow_area": name, **given}
        case commands.OpenArea(name):
            return {"open_area": name}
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
