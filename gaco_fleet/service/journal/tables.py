"""The tables of format 2, and the checksum that each of their records has."""

import json
import sqlite3
import zlib
from collections.abc import Mapping
from typing import Any

FORMAT = 2
APPLICATION_ID = int.from_bytes(b"GACO", "big")
ROWS_AT_ONCE = 300  # older SQLites take 999 values in a statement

_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_RECORD = "record TEXT NOT NULL, crc INTEGER NOT NULL"
_KEYS = {"site": "key", "spaces": "agv"}
_SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
    f"CREATE TABLE site (key TEXT PRIMARY KEY, {_RECORD})",
    f"CREATE TABLE spaces (agv TEXT PRIMARY KEY, {_RECORD})",
    # The record is the task. The columns from `state` to `ended` repeat it, for searching.
    f"""CREATE TABLE tasks (
        arrival INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, end_order INTEGER,
        state TEXT NOT NULL, agv TEXT, created REAL NOT NULL, started REAL, ended REAL,
        {_RECORD})""",
    "CREATE INDEX tasks_by_end_order ON tasks (end_order)",
    "CREATE INDEX tasks_by_state ON tasks (state, created)",
    "CREATE INDEX tasks_by_agv ON tasks (agv, created)",
    "CREATE INDEX tasks_by_created ON tasks (created)",
    "CREATE INDEX tasks_by_ended ON tasks (ended)",
    "CREATE TABLE assignments (task INTEGER NOT NULL, agv TEXT NOT NULL, since REAL, until REAL)",
    "CREATE INDEX assignments_by_task ON assignments (task)",
    "CREATE INDEX assignments_by_agv ON assignments (agv, since)",
    f"""CREATE TABLE commands (
        number INTEGER PRIMARY KEY, time REAL NOT NULL, sender TEXT NOT NULL, {_RECORD})""",
    "CREATE INDEX commands_by_time ON commands (time)",
    "CREATE TABLE pruned (id TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID",
    # Whichever program deletes a task, its id stays known, so that it is never done twice.
    """CREATE TRIGGER prune BEFORE DELETE ON tasks BEGIN
        SELECT RAISE(ABORT, 'an open task cannot be deleted') WHERE old.end_order IS NULL;
        INSERT INTO pruned VALUES (old.id, old.state);
        DELETE FROM assignments WHERE task = old.arrival;
    END""",
)


def create(db: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        db.execute(statement)


def value(db: sqlite3.Connection, query: str) -> Any:
    return db.execute(query).fetchall()[0][0]


def get(db: sqlite3.Connection, key: str) -> Any:
    """A record of the table `site`, or None."""
    rows = db.execute("SELECT key, record, crc FROM site WHERE key = ?", (key,)).fetchall()
    return unpack(*rows[0]) if rows else None


def put(db: sqlite3.Connection, key: str, record: Any, table: str = "site") -> None:
    put_all(db, {key: record}, table)


def put_all(db: sqlite3.Connection, records: Mapping[str, Any], table: str) -> None:
    """In few statements, since each gives up the GIL and may wait for the planner to return it."""
    values = [value for key, record in records.items() for value in pack(key, record)]
    for first in range(0, len(values), 3 * ROWS_AT_ONCE):
        some = values[first : first + 3 * ROWS_AT_ONCE]
        rows = ", ".join(["(?, ?, ?)"] * (len(some) // 3))
        update = f"ON CONFLICT ({_KEYS[table]}) DO UPDATE SET record = excluded.record"
        db.execute(f"INSERT INTO {table} VALUES {rows} {update}, crc = excluded.crc", some)


def read_all(db: sqlite3.Connection, table: str) -> dict[str, Any]:
    return {row[0]: unpack(*row) for row in db.execute(f"SELECT * FROM {table}").fetchall()}


def pack(key: str, record: Any) -> tuple[str, str, int]:
    """SQLite checks its own structure but not what is stored, so each record has a checksum."""
    text = _ENCODER.encode(record)
    return key, text, zlib.crc32(f"{key}{text}".encode())


def unpack(key: str, text: str, crc: int) -> Any:
    check(key, text, crc)
    return json.loads(text)


def check(key: str, text: str, crc: int) -> None:
    if zlib.crc32(f"{key}{text}".encode()) != crc:
        raise sqlite3.DatabaseError("a record does not match its checksum")
