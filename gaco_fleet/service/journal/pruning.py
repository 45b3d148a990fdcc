"""Deletes old history. A trigger in the file keeps each deleted task's id and state."""

import math
import sqlite3
from dataclasses import dataclass

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError

DAY = 86_400.0  # seconds

# A task from format 1 has no time of its end.
_OLD_TASKS = """
    SELECT arrival FROM tasks WHERE ended < :before UNION ALL
    SELECT arrival FROM tasks INDEXED BY tasks_by_ended
    WHERE ended IS NULL AND end_order IS NOT NULL AND created < :before LIMIT :most"""
_OLD_COMMANDS = "SELECT number FROM commands WHERE time < :before LIMIT :most"


@dataclass(frozen=True)
class JournalOptions:
    keep_days: float = option(0.0, "Days for which ended tasks and commands are kept; 0: for ever.")

    def __post_init__(self) -> None:
        if self.keep_days and not 1 <= self.keep_days < math.inf:
            raise InputError(f"keep_days must be 1 or more, or 0 for ever, not {self.keep_days:g}")


def has_older(db: sqlite3.Connection, before: float) -> bool:
    values = {"before": before, "most": 1}
    return any(db.execute(query, values).fetchall() for query in (_OLD_TASKS, _OLD_COMMANDS))


def delete_older(db: sqlite3.Connection, before: float, most: int) -> tuple[int, int]:
    """Returns how many tasks and commands were deleted, which is at most `most` of each."""
    values = {"before": before, "most": most}
    tasks = db.execute(f"DELETE FROM tasks WHERE arrival IN ({_OLD_TASKS})", values)
    commands = db.execute(f"DELETE FROM commands WHERE number IN ({_OLD_COMMANDS})", values)
    return tasks.rowcount, commands.rowcount
