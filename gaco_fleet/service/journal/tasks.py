"""Tasks in the journal, with their times and the AGVs that had them. Times are Unix times."""

import sqlite3
from dataclasses import replace

from gaco_fleet.model.history import TaskHistory, Tenure
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, Phase, Task, TaskStatus
from gaco_fleet.service.journal import log, records
from gaco_fleet.service.journal.records import Record
from gaco_fleet.service.journal.tables import pack, unpack

KEPT_TENURES = 20  # in a task's record; the table `assignments` has them all

_INSERT = """
    INSERT INTO tasks (id, record, crc, state, agv, created, started, ended, end_order)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, {})"""
_NEXT_END = "(SELECT IFNULL(MAX(end_order), 0) + 1 FROM tasks)"
_OPEN_AND_RECENT = """
    SELECT id, record, crc FROM tasks WHERE arrival IN (
        SELECT arrival FROM tasks WHERE end_order IS NULL UNION ALL
        SELECT arrival FROM tasks WHERE end_order > (SELECT MAX(end_order) FROM tasks) - ?)
    ORDER BY arrival"""
_COLUMNS = ("state", "agv", "created", "started", "ended")


class TaskWriter:
    """Stores statuses. It remembers the open tasks that it has stored, to save reading them."""

    def __init__(self) -> None:
        self._open: dict[str, tuple[int, Record]] = {}

    def store(
        self, db: sqlite3.Connection, status: TaskStatus, now: float
    ) -> tuple[TaskHistory, int]:
        """Returns the task's history, and the change in the number of open tasks: 1, 0 or -1."""
        task_id, is_open = status.task.id, status.state not in ENDED
        arrival, old = self._open.pop(task_id, None) or _find(db, task_id) or (None, {})
        if old.get("state") in ENDED:  # its status is only being repeated
            return _history(old), 0
        record = _continued(old, status, now)
        if arrival is None:
            arrival = insert(db, record)
        else:
            _update(db, arrival, old, record, now)
        if is_open:
            self._open[task_id] = arrival, record
        return _history(record), is_open - bool(old)


def load(db: sqlite3.Connection, now: float) -> tuple[TaskStatus, ...]:
    """Every open task and the latest ended ones, in their order of arrival."""
    rows = db.execute(_OPEN_AND_RECENT, (REMEMBERED_TASKS,)).fetchall()
    return tuple(_resumed(unpack(*row), now) for row in rows)


def find(db: sqlite3.Connection, task_id: str) -> TaskStatus | None:
    if found := _find(db, task_id):
        return to_status(found[1])
    for (state,) in db.execute("SELECT state FROM pruned WHERE id = ?", (task_id,)).fetchall():
        reason = "" if state == "done" else "its history was deleted from the journal"
        return TaskStatus(Task(task_id, ()), state, reason=reason, phase=Phase.ENDED)
    return None


def to_status(record: Record) -> TaskStatus:
    return replace(records.to_status(record), history=_history(record))


def insert(db: sqlite3.Connection, record: Record, end_order: int | None = None) -> int:
    """Returns its number of arrival. Without `end_order`, an ended task is the last that ended."""
    row = (*pack(record["task"]["id"], record), *map(record.get, _COLUMNS))
    if record["state"] in ENDED and end_order is None:
        arrival = db.execute(_INSERT.format(_NEXT_END), row).lastrowid
    else:
        arrival = db.execute(_INSERT.format("?"), (*row, end_order)).lastrowid
    assert arrival is not None
    _assign(db, arrival, _holder(record), record.get("started"))
    return arrival


def _continued(old: Record, status: TaskStatus, now: float) -> Record:
    """The status as a record, with the history that it has after the record `old`."""
    record = {**records.from_status(status), "created": now}
    if status.state == "active":
        record["started"] = now
    if status.state in ENDED:
        record["ended"] = now
    record |= {key: old[key] for key in ("created", "started", "agvs") if key in old}
    if old:  # a restart shortens the times in the manager's copy
        record["task"] = {**old["task"], "priority": status.task.priority}
    if (holder := _holder(record)) != _holder(old):
        tenures = [[agv, since, until or now] for agv, since, until in old.get("agvs", ())]
        record["agvs"] = [*tenures, [holder, now, None]][-KEPT_TENURES:] if holder else tenures
    return record


def _update(db: sqlite3.Connection, arrival: int, old: Record, record: Record, now: float) -> None:
    # Only the columns that change are set, since each has an index to rewrite.
    changed = {key: record.get(key) for key in _COLUMNS if record.get(key) != old.get(key)}
    task_id, changed["record"], changed["crc"] = pack(record["task"]["id"], record)
    settings = ", ".join(f"{column} = ?" for column in changed)
    if record["state"] in ENDED:
        settings += f", end_order = {_NEXT_END}"
    db.execute(f"UPDATE tasks SET {settings} WHERE arrival = ?", (*changed.values(), arrival))
    if (holder := _holder(record)) == _holder(old):
        return
    if _holder(old) is not None:
        query = "UPDATE assignments SET until = ? WHERE task = ? AND until IS NULL"
        db.execute(query, (now, arrival))
    _assign(db, arrival, holder, now)
    if holder and old.get("agvs") and (before := old["agvs"][-1][0]) != holder:
        log.add_move(db, task_id, before, holder, now)


def _find(db: sqlite3.Connection, task_id: str) -> tuple[int, Record] | None:
    rows = db.execute("SELECT arrival, record, crc FROM tasks WHERE id = ?", (task_id,)).fetchall()
    return next(((arrival, unpack(task_id, text, crc)) for arrival, text, crc in rows), None)


def _history(record: Record) -> TaskHistory:
    agvs = tuple(Tenure(*tenure) for tenure in record.get("agvs", ()))
    created, started, ended = map(record.get, ("created", "started", "ended"))
    task = record["task"]
    return TaskHistory(created, started, ended, agvs, task["release"], task.get("deadline"))


def _holder(record: Record) -> str | None:
    return record.get("agv") if record.get("state") == "active" else None


def _assign(db: sqlite3.Connection, task: int, agv: str | None, since: float | None) -> None:
    if agv is not None:
        db.execute("INSERT INTO assignments VALUES (?, ?, ?, NULL)", (task, agv, since))


def _resumed(record: Record, now: float) -> TaskStatus:
    """The task with only what is left of its release time and its deadline."""
    status = to_status(record)
    release = status.task.release
    left = min(max(record["created"] + release - now, 0.0), release)
    deadline = status.task.deadline
    if deadline is not None and status.state not in ENDED:
        deadline -= max(now - record["created"], 0.0)
    return replace(status, task=replace(status.task, release=left, deadline=deadline))
