"""What the service stores in the journal, and reads back from it."""

import sqlite3
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.maps.changes import MapChange
from gaco_fleet.maps.outline import Outline
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved, Space
from gaco_fleet.model.task import ENDED, TaskStatus
from gaco_fleet.service.journal import format1, log, pruning, records, tables, tasks
from gaco_fleet.service.journal.file import JournalError, JournalFile, read_format
from gaco_fleet.service.journal.log import LoggedCommand
from gaco_fleet.service.journal.records import Record

FULLY_CHECKED = 20_000_000  # bytes; checking all of a larger file would slow down a restart
READER_WAIT = 3.0  # seconds, at the end, for readers to let the log be emptied
PRUNED_AT_ONCE = 100  # rows, so that a turn stays short
PRUNING_PERIOD = 0.5  # seconds between two such steps
PRUNING_REST = 600.0  # seconds, when nothing is left to delete


class Journal:
    """Only one node at a time can open it. Other programs can read its file at any time."""

    def __init__(
        self,
        path: Path,
        roadmap: Roadmap,
        warn: Callable[[str], None] = warnings.warn,
        keep_days: float = 0.0,
    ) -> None:
        self.path, self._file, self._tasks = path, JournalFile(path), tasks.TaskWriter()
        self._keep_days, self._pruning_due = keep_days, 0.0
        self._warn: Callable[[str], None] = lambda text: warn(f"journal {path}: {text}")
        self._agvs: dict[str, Agv] = {}
        self._head: Record = {}  # as last stored
        self._has_written = False
        self._roadmap, self._outline = roadmap, Outline.of(roadmap)  # at the start
        try:
            with self._file.explained():
                self._open()
        except JournalError:
            self._file.close()
            raise

    def close(self) -> None:
        with closing(self._file), suppress(JournalError):  # the disk may be full
            if self._has_written:
                with self._write() as head:
                    head["in_use"] = False
                self._file.empty_log(READER_WAIT)
        if self._has_written and self._file.is_behind:
            name = self._file.log.name
            self._warn(f"its last changes are still in {name}; keep the two files together")
        self._has_written = False

    def load(self) -> Saved | None:
        """Every open task and the latest ended ones, the spaces and the controls. None if new.

        They are made to fit the present map.
        """
        with self._file.explained():
            db = self._file.db
            if (controls := tables.get(db, "controls")) is None:
                return None
            statuses, spaces = tasks.load(db, time.time()), tables.read_all(db, "spaces")
            found = sum(status.state not in ENDED for status in statuses)
            if found != (stored := self._head["open_tasks"]):
                raise sqlite3.DatabaseError(f"{found} of its {stored} open tasks can be found")
            held = {agv: records.to_space(space) for agv, space in spaces.items()}
            saved = Saved(statuses, held, records.to_controls(controls, time.time()))
            return self._fitted(saved, tables.get(db, "map"))

    def status(self, task_id: str) -> TaskStatus | None:
        """The last stored status of any task, however old."""
        with self._file.explained():
            return tasks.find(self._file.db, task_id)

    def scenario_agvs(self) -> tuple[Agv, ...]:
        """The AGVs that the scenario named at the last start."""
        with self._file.explained():
            return tuple(map(records.to_agv, tables.get(self._file.db, "scenario_agvs") or ()))

    def start(
        self, scenario_agvs: Sequence[Agv], controls: Controls, spaces: Mapping[str, Space] = {}
    ) -> None:
        """Call this before the first `store`, with what `load` gave."""
        with self._write():
            tables.put(self._file.db, "scenario_agvs", list(map(records.from_agv, scenario_agvs)))
            self._store_controls(controls, 0.0)
            self._store_spaces(spaces)
            self._store_map(self._outline)
        self._file.empty_log()

    def store(
        self,
        changes: Changes,
        commands: Sequence[LoggedCommand] = (),
        now: float = 0.0,
        new_map: Outline | None = None,
    ) -> None:
        """Put all of a step's changes on the disk, with the commands that led to them, or none.

        Each of `changes.statuses` is replaced by one that has its history. `now` is fleet time.
        """
        if changes.statuses or changes.phases or changes.spaces or changes.controls or commands:
            self._store(changes, commands, now, new_map)
        if self._keep_days and time.monotonic() >= self._pruning_due:
            self._prune()
        self._file.empty_log_if_due()

    def _store(
        self,
        changes: Changes,
        commands: Sequence[LoggedCommand],
        now: float,
        new_map: Outline | None,
    ) -> None:
        with self._write() as head:
            db = self._file.db
            for command in commands:
                log.add_command(db, command, head["time"])
            changes.statuses[:] = [self._store_status(each, head) for each in changes.statuses]
            for status in changes.phases.values():
                self._store_status(status, head)
            if changes.controls:
                self._store_controls(changes.controls, now)
            self._store_spaces(changes.spaces)
            if new_map:
                self._store_map(new_map)

    def _store_spaces(self, spaces: Mapping[str, Space]) -> None:
        known = (agv for agv in spaces if agv in self._agvs)
        rows = {agv: records.from_space(spaces[agv], self._agvs[agv]) for agv in known}
        tables.put_all(self._file.db, rows, "spaces")

    def _store_map(self, outline: Outline) -> None:
        tables.put(self._file.db, "map", records.from_outline(outline))

    def _fitted(self, saved: Saved, stored: Record | str) -> Saved:
        """Format 1 has only a fingerprint of its map, which does not tell what has changed."""
        new = self._outline
        if isinstance(stored, str):
            if stored == format1.fingerprint(self._roadmap):
                return saved
            change = MapChange(replace(new, lanes=()), new)
            self._warn("the map has changed")
        else:
            change = MapChange(records.to_outline(stored), new)
            if not change.description:
                return saved
            self._warn(f"the map has changed: {'; '.join(change.description)}")
        try:
            saved, warnings = change.applied_to(saved)
        except InputError as error:
            raise self._file.error(str(error)) from None
        for warning in warnings:
            self._warn(warning)
        return saved

    def _store_status(self, status: TaskStatus, head: Record) -> TaskStatus:
        history, opened = self._tasks.store(self._file.db, status, head["time"])
        head["open_tasks"] += opened
        return replace(status, history=history)

    def _prune(self) -> None:
        before = time.time() - self._keep_days * pruning.DAY
        with self._file.explained():
            is_due = pruning.has_older(self._file.db, before)
        if is_due:
            with self._write():
                pruning.delete_older(self._file.db, before, PRUNED_AT_ONCE)
        self._pruning_due = time.monotonic() + (PRUNING_PERIOD if is_due else PRUNING_REST)

    def _store_controls(self, controls: Controls, now: float) -> None:
        db, self._agvs = self._file.db, {agv.name: agv for agv in controls.agvs}
        tables.put(db, "controls", records.from_controls(controls, time.time() - now))
        removed = {agv for (agv,) in db.execute("SELECT agv FROM spaces")} - self._agvs.keys()
        db.executemany("DELETE FROM spaces WHERE agv = ?", [(agv,) for agv in removed])

    @contextmanager
    def _write(self) -> Iterator[Record]:
        """One transaction. It gives the record `head`, which is stored with every write."""
        if not self._has_written:
            self._file.use_log()
        number = self._head["writes"] + 1
        head = {**self._head, "writes": number, "time": time.time(), "in_use": True}
        with self._file.transaction():
            yield head
            tables.put(self._file.db, "head", head)
        self._head, self._has_written = head, True
        self._file.note_write(number)

    def _open(self) -> None:
        file = self._file
        if not tables.value(file.db, "SELECT COUNT(*) FROM sqlite_master"):
            with file.transaction():
                tables.create(file.db)
                tables.put(file.db, "head", {"writes": 0, "open_tasks": 0})
        if self._check() == 1:
            copy = format1.migrate(file)
            self._warn(f"converted to format {tables.FORMAT}; {copy.name} is a copy of the old one")
        self._head = head = tables.get(file.db, "head")
        file.check_nothing_lost(head["writes"])
        if head.get("in_use") and not file.had_log:
            last = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(head["time"]))
            self._warn(
                f"its node did not close it, and {file.log.name} is not beside it; if it is a "
                f"copy or was moved, any change after {last} is missing"
            )

    def _check(self) -> int:
        """Returns the file's format, or raises an error if it cannot be used."""
        db = self._file.db
        found = read_format(db, self.path)
        whole = self._file.size <= FULLY_CHECKED or found == 1
        for part in ("1",) if whole else ("site", "spaces"):  # 1: all, up to the first fault
            if (verdict := tables.value(db, f"PRAGMA integrity_check({part})")) != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split())[:200])
        tables.read_all(db, "site")  # for its checksums
        return found
