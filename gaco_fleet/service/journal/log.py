"""The command log: what operators told the fleet, and each move of a task between AGVs."""

import sqlite3
from dataclasses import dataclass

from gaco_fleet.model.commands import Command
from gaco_fleet.service.journal import records
from gaco_fleet.service.journal.records import Record
from gaco_fleet.service.journal.tables import pack

DISPATCH = "dispatch"  # the sender of a move


@dataclass(frozen=True)
class LoggedCommand:
    command: Command
    sender: str
    refusal: str = ""  # why it had no effect


@dataclass(frozen=True)
class LogEntry:
    """`command` is as on `fleet/command`, or a move. `number` rises with each entry."""

    number: int
    time: float
    sender: str
    command: Record
    refusal: str


def add_command(db: sqlite3.Connection, logged: LoggedCommand, now: float) -> None:
    _add(db, records.from_command(logged.command), logged.sender, logged.refusal, now)


def add_move(db: sqlite3.Connection, task: str, before: str, after: str, now: float) -> None:
    _add(db, {"move": task, "from": before, "to": after}, DISPATCH, "", now)


def _add(db: sqlite3.Connection, command: Record, sender: str, refusal: str, now: float) -> None:
    query = "INSERT INTO commands (time, sender, record, crc) VALUES (?, ?, ?, ?)"
    db.execute(query, (now, *pack(sender, {"command": command, "refusal": refusal})))
