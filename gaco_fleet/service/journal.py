"""The journal: a SQLite file that holds all the fleet needs to resume after a crash."""

import json
import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, TaskStatus
from gaco_fleet.service import records

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"GACO", "big")
LOCK_WAIT = 1.0  # seconds, for a node that is just going down

_TABLES = (
    "CREATE TABLE site (key TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL)",
    "CREATE TABLE spaces (agv TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL)",
    """CREATE TABLE tasks (
        arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, due REAL NOT NULL, ended INTEGER,
        record TEXT NOT NULL, crc INTEGER NOT NULL)""",
    "CREATE INDEX tasks_by_end ON tasks (ended)",
)
_STORE_TASK = """
    INSERT INTO tasks (id, record, crc, due, ended)
    VALUES (?, ?, ?, ?, CASE WHEN ? THEN (SELECT IFNULL(MAX(ended), 0) + 1 FROM tasks) END)
    ON CONFLICT (id) DO UPDATE
    SET ended = IFNULL(ended, excluded.ended), record = excluded.record, crc = excluded.crc"""
_RECENT_TASKS = """
    SELECT due, id, record, crc FROM tasks
    WHERE ended IS NULL OR ended > (SELECT MAX(ended) FROM tasks) - ? ORDER BY arrival"""
_START_AFRESH = "stop every AGV and move this file aside to start with an empty journal"


class JournalError(InputError):
    """The journal cannot be used. What it held before is still in it."""


class Journal:
    """Holds its file's lock from opening to closing, so that only one node can use it."""

    def __init__(self, path: Path, roadmap: Roadmap) -> None:
        self.path = path
        with self._explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_file() and path.stat().st_size == 1:  # SQLite would write over it
                raise sqlite3.DatabaseError("file is not a database")
            self._db = sqlite3.connect(path.absolute(), timeout=LOCK_WAIT, isolation_level=None)
        try:
            self._open(records.fingerprint(roadmap))
        except JournalError:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def load(self) -> Saved | None:
        """Every open task and the latest ended ones, the spaces and the controls. None if new."""
        with self._explained():
            controls = self._get("controls")
            if controls is None:
                return None
            tasks = self._db.execute(_RECENT_TASKS, (REMEMBERED_TASKS,))
            spaces = self._db.execute("SELECT agv, record, crc FROM spaces")
            return Saved(
                tuple(_resumed(records.to_status(_unpack(*row)), due) for due, *row in tasks),
                {agv: records.to_space(_unpack(agv, *row)) for agv, *row in spaces},
                records.to_controls(controls),
            )

    def status(self, task_id: str) -> TaskStatus | None:
        """The last stored status of any task, however old."""
        with self._explained():
            rows = self._db.execute("SELECT id, record, crc FROM tasks WHERE id = ?", (task_id,))
            return next((records.to_status(_unpack(*row)) for row in rows.fetchall()), None)

    def scenario_agvs(self) -> tuple[Agv, ...]:
        """The AGVs that the scenario named at the last start."""
        with self._explained():
            return tuple(records.to_agv(agv) for agv in self._get("scenario_agvs") or ())

    def start(self, scenario_agvs: Sequence[Agv], controls: Controls) -> None:
        with self._transaction():
            self._put("scenario_agvs", [records.from_agv(agv) for agv in scenario_agvs])
            self._store_controls(controls)

    def store(self, changes: Changes) -> None:
        """Put all of a step's changes on the disk, or none."""
        if not (changes.statuses or changes.spaces or changes.controls):
            return
        with self._transaction():
            for status in changes.statuses:
                due, ended = time.time() + status.task.release, status.state in ENDED
                row = _pack(status.task.id, records.from_status(status))
                self._db.execute(_STORE_TASK, (*row, due, ended))
            for agv, space in changes.spaces.items():
                row = _pack(agv, records.from_space(space))
                self._db.execute("REPLACE INTO spaces VALUES (?, ?, ?)", row)
            if changes.controls:
                self._store_controls(changes.controls)

    def _store_controls(self, controls: Controls) -> None:
        self._put("controls", records.from_controls(controls))
        holders = {agv for (agv,) in self._db.execute("SELECT agv FROM spaces")}
        removed = holders - {agv.name for agv in controls.agvs}
        self._db.executemany("DELETE FROM spaces WHERE agv = ?", [(agv,) for agv in removed])

    def _open(self, fingerprint: str) -> None:
        # A rollback journal, not a write-ahead log: all that is committed is in the one file,
        # whereas a damaged log silently loses its tail.
        with self._explained():
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._db.execute("PRAGMA synchronous = FULL")
        with self._transaction():
            if not self._value("SELECT COUNT(*) FROM sqlite_master"):
                self._create(fingerprint)
            self._check(fingerprint)

    def _create(self, fingerprint: str) -> None:
        self._db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        self._db.execute(f"PRAGMA user_version = {FORMAT}")
        for table in _TABLES:
            self._db.execute(table)
        self._put("map", fingerprint)

    def _check(self, fingerprint: str) -> None:
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            raise self._error("is some other database, not a journal; name another with --state")
        if (found := self._value("PRAGMA user_version")) != FORMAT:
            raise self._error(f"has format {found}, and this version reads {FORMAT}; upgrade it")
        if (verdict := self._value("PRAGMA integrity_check(1)")) != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))
        if self._get("map") != fingerprint:
            raise self._error(f"the map has changed; go back to the old map, or {_START_AFRESH}")

    def _value(self, query: str) -> Any:
        return self._db.execute(query).fetchall()[0][0]

    def _get(self, key: str) -> Any:
        rows = self._db.execute("SELECT key, record, crc FROM site").fetchall()
        return {row[0]: _unpack(*row) for row in rows}.get(key)

    def _put(self, key: str, record: Any) -> None:
        self._db.execute("REPLACE INTO site VALUES (?, ?, ?)", _pack(key, record))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._explained(), self._db:
            self._db.execute("BEGIN EXCLUSIVE")
            yield

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._error(f"cannot be opened: {error.strerror}") from None
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self._error(_cause(str(error))) from None

    def _error(self, cause: str) -> JournalError:
        return JournalError(f"journal {self.path}: {cause}")


def _cause(error: str) -> str:
    """Python 3.10 gives SQLite's errors as text only."""
    if "locked" in error:
        return "is in use by another node; stop that one, or name another file with --state"
    if "full" in error or "I/O" in error:
        return f"cannot be written ({error}); free some space on its disk and start again"
    if "unable to open" in error or "readonly" in error:
        return f"cannot be opened for writing ({error}); check its path and permissions"
    return f"is damaged ({error}); restore a copy, or {_START_AFRESH}"


def _pack(key: str, record: Any) -> tuple[str, str, int]:
    """SQLite checks its own structure but not what is stored, so each record has a checksum."""
    text = json.dumps(record, separators=(",", ":"))
    return key, text, zlib.crc32(f"{key}{text}".encode())


def _unpack(key: str, text: str, crc: int) -> Any:
    if zlib.crc32(f"{key}{text}".encode()) != crc:
        raise sqlite3.DatabaseError("a record does not match its checksum")
    return json.loads(text)


def _resumed(status: TaskStatus, due: float) -> TaskStatus:
    """The task with only what is left of its release time."""
    release = min(max(due - time.time(), 0.0), status.task.release)
    return replace(status, task=replace(status.task, release=release))
