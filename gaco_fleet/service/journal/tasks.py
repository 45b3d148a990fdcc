"""Tasks in the journal, with their times and the AGVs that had them. Times are Unix times."""

import sqlite3
from dataclasses import replace

from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, Phase, Task, TaskStatus
from gaco_fleet.service.journal import records
from gaco_fleet.service.journal.records import Record
from gaco_fleet.service.journal.tables import pack, unpack, value

_INSERT = """
    INSERT INTO tasks (id, record, crc, state, agv, created, started, ended, end_order)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"""
_OPEN_AND_RECENT = """
    SELECT id, record, crc FROM tasks WHERE arrival IN (
        SELECT arrival FROM tasks WHERE end_order IS NULL UNION ALL
        SELECT arrival FROM tasks WHERE end_order > (SELECT MAX(end_order) FROM tasks) - ?)
    ORDER BY arrival"""
_COLUMNS = ("state", "agv", "created", "started", "ended")


def load(db: sqlite3.Connection, now: float) -> tuple[TaskStatus, ...]:
    """Every open task and the latest ended ones, in their order of arrival."""
    rows = db.execute(_OPEN_AND_RECENT, (REMEMBERED_TASKS,)).fetchall()
    return tuple(_resumed(unpack(*row), now) for row in rows)


def find(db: sqlite3.Connection, task_id: str) -> TaskStatus | None:
    if found := _find(db, task_id):
        return records.to_status(found[1])
    for (state,) in db.execute("SELECT state FROM pruned WHERE id = ?", (task_id,)).fetchall():
        reason = "" if state == "done" else "its history was deleted from the journal"
        return TaskStatus(Task(task_id, ()), state, reason=reason, phase=Phase.ENDED)
    return None


def store(db: sqlite3.Connection, status: TaskStatus, now: float) -> int:
    """Returns the change in the number of open tasks: 1, 0 or -1."""
    arrival, old = _find(db, status.task.id) or (None, {})
    record = {**records.from_status(status), "created": now}
    if status.state == "active":
        record["started"] = now
    if status.state in ENDED:
        record["ended"] = now
    if arrival is None:
        insert(db, record, _next_end(db) if status.state in ENDED else None)
        return int(status.state not in ENDED)
    if old["state"] in ENDED:  # its status is only being repeated
        return 0
    record |= {key: old[key] for key in ("created", "started") if key in old}
    record["task"]["release"] = old["task"]["release"]  # a restart shortens the manager's copy
    # Only the columns that change are set, since each has an index to rewrite.
    changed = {key: record.get(key) for key in _COLUMNS if record.get(key) != old.get(key)}
    _, changed["record"], changed["crc"] = pack(status.task.id, record)
    if status.state in ENDED:
        changed["end_order"] = _next_end(db)
    settings = ", ".join(f"{column} = ?" for column in changed)
    db.execute(f"UPDATE tasks SET {settings} WHERE arrival = ?", (*changed.values(), arrival))
    if _holder(record) != _holder(old):
        query = "UPDATE assignments SET until = ? WHERE task = ? AND until IS NULL"
        db.execute(query, (now, arrival))
        _assign(db, arrival, _holder(record), now)
    return -int(status.state in ENDED)


def insert(db: sqlite3.Connection, record: Record, end_order: int | None) -> None:
    row = (*pack(record["task"]["id"], record), *map(record.get, _COLUMNS), end_order)
    _assign(db, db.execute(_INSERT, row).lastrowid, _holder(record), record.get("started"))


def _find(db: sqlite3.Connection, task_id: str) -> tuple[int, Record] | None:
    rows = db.execute("SELECT arrival, record, crc FROM tasks WHERE id = ?", (task_id,)).fetchall()
    return next(((arrival, unpack(task_id, text, crc)) for arrival, text, crc in rows), None)


def _next_end(db: sqlite3.Connection) -> int:
    return int(value(db, "SELECT IFNULL(MAX(end_order), 0) + 1 FROM tasks"))


def _holder(record: Record) -> str | None:
    return record.get("agv") if record["state"] == "active" else None


def _assign(db: sqlite3.Connection, task: int | None, agv: str | None, since: float | None) -> None:
    if agv is not None:
        db.execute("INSERT INTO assignments VALUES (?, ?, ?, NULL)", (task, agv, since))


def _resumed(record: Record, now: float) -> TaskStatus:
    """The task with only what is left of its release time."""
    status = records.to_status(record)
    release = status.task.release
    left = min(max(record["created"] + release - now, 0.0), release)
    return replace(status, task=replace(status.task, release=left))
