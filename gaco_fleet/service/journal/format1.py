"""Turns a journal of format 1 into format 2."""

import hashlib
import json
import sqlite3
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Space
from gaco_fleet.model.task import ENDED, Phase, Stop, Task, TaskStatus
from gaco_fleet.service.journal import records, tables, tasks
from gaco_fleet.service.journal.file import JournalFile
from gaco_fleet.service.journal.records import Record


def migrate(file: JournalFile) -> Path:
    """Convert the file in one transaction. Returns the path of a copy of it as it was."""
    names = (Path(f"{file.path}.format1{f'.{n}' if n > 1 else ''}") for n in count(1))
    copy = next(name for name in names if not name.exists())
    try:
        with file.transaction():
            for row in file.db.execute("SELECT id, record, crc FROM tasks"):
                tables.unpack(*row)  # so that a damaged file is refused before any of it changes
            site, spaces = (tables.read_all(file.db, table) for table in ("site", "spaces"))
            file.copy_to(copy)
            _convert(file.db, site, {agv: _space(record) for agv, record in spaces.items()})
    except Exception:
        copy.unlink(missing_ok=True)
        raise
    return copy


def _convert(db: sqlite3.Connection, site: Record, spaces: Mapping[str, Space]) -> None:
    db.execute("DROP TABLE site")
    db.execute("DROP TABLE spaces")
    db.execute("ALTER TABLE tasks RENAME TO old_tasks")
    tables.create(db)
    for key, record in site.items():
        tables.put(db, key, record)
    agvs = {agv["name"]: records.to_agv(agv) for agv in site.get("controls", {}).get("agvs", ())}
    for agv in spaces.keys() & agvs.keys():
        tables.put(db, agv, records.from_space(spaces[agv], agvs[agv]), "spaces")
    query = "SELECT due, ended, id, record, crc FROM old_tasks ORDER BY arrival"
    for due, end_order, *row in db.execute(query):
        status = _status(tables.unpack(*row), spaces)
        record = {**records.from_status(status), "created": due - status.task.release}
        if status.state == "active":
            record |= {"started": None, "agvs": [[status.agv, None, None]]}  # it has no times
        tasks.insert(db, record, end_order)
    open_tasks = tables.value(db, "SELECT COUNT(*) FROM old_tasks WHERE ended IS NULL")
    tables.put(db, "head", {"writes": 0, "open_tasks": open_tasks})
    db.execute("DROP TABLE old_tasks")


def _space(record: Record) -> Space:
    rows = (record["path"], *record["earlier"])
    path, *earlier = (tuple(Waypoint(*point) for point in points) for points in rows)
    return Space(path, tuple(earlier))


def _status(record: Record, spaces: Mapping[str, Space]) -> TaskStatus:
    task = Task(**{**record["task"], "stops": tuple(map(_stop, record["task"]["stops"]))})
    fields = {key: record[key] for key in ("state", "agv", "reason", "stops_done", "finish")}
    return TaskStatus(task, **fields, phase=_phase(record, task, spaces))


def _stop(row: list[Any]) -> Stop:
    node, dwell, confirm, action, parameters = row if len(row) > 3 else [*row, None, {}]
    return Stop(node, dwell, confirm, action, tuple(parameters.items()))


def _phase(record: Record, task: Task, spaces: Mapping[str, Space]) -> Phase:
    if record["state"] != "active":
        return Phase.ENDED if record["state"] in ENDED else Phase.WAITING
    if action := record.get("action"):
        return Phase.ACTING if action == "begun" else Phase.DWELLING
    # Format 1 does not say whether the AGV is at the stop. If it was cleared up to it, it may be.
    space, stop = spaces.get(record["agv"], Space(())), task.stops[record["stops_done"]]
    cleared = any(path and path[-1].node == stop.node for path in (space.path, *space.earlier))
    return Phase.ARRIVING if cleared else Phase.APPROACHING


def fingerprint(roadmap: Roadmap) -> str:
    """All that format 1 keeps of a map. It ignores the order, and less than a millimetre.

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
