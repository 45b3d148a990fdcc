"""The journal's file: who may write to it, and how a write gets to the disk.

A write is on the disk when it is in SQLite's write-ahead log, NAME-wal, which also lets other
programs read while the node writes. Once a second the log is moved into the main file. SQLite
drops a damaged or missing log without an error, and applies a log to any file of that name. So
until the log is empty, NAME-pending says what both must hold.
"""

import errno
import fcntl
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.service.journal import tables
from gaco_fleet.service.journal.pending import Pending

LOCK_WAIT = 1.0  # seconds, for a node that is just going down
LOG_PERIOD = 1.0  # seconds between moves of the log into the main file
START_AFRESH = "stop every AGV and move this file aside to start with an empty journal"
_IN_USE = "is in use by another node; stop that one, or name another file with --state"


class JournalError(InputError):
    """The journal cannot be used. What it held before is still in it."""


def companion(path: Path, ending: str) -> Path:
    """One of the files that lie beside a journal's main file."""
    return Path(f"{path.resolve()}-{ending}")


def read_format(db: sqlite3.Connection, path: Path) -> int:
    """Raises JournalError unless the file is a journal that this version reads."""
    if tables.value(db, "PRAGMA application_id") != tables.APPLICATION_ID:
        cause = "is some other database, not a journal; name another file"
    elif (found := int(tables.value(db, "PRAGMA user_version"))) not in (1, tables.FORMAT):
        cause = f"has format {found}, and this version reads {tables.FORMAT}; upgrade it"
    else:
        return found
    raise JournalError(f"journal {path}: {cause}")


class JournalFile:
    """Only one node at a time can open it. Nothing in it changes before the first transaction."""

    def __init__(self, path: Path, if_in_use: str = _IN_USE) -> None:
        self.path = path
        self.log = companion(path, "wal")
        self._log_due = 0.0
        self.is_behind = False  # the log has writes that the main file does not
        with self.explained():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o644), "rb")
            try:
                self._lock(if_in_use)
                self._pending = Pending(companion(path, "pending"))
                if self.size == 0:  # SQLite would delete the log
                    self.check_nothing_lost(0)
                if self.size == 1:  # SQLite would write over it
                    raise sqlite3.DatabaseError("file is not a database")
                self.had_log = self.log.exists()
                if self._main_file_is_older():
                    raise self._loss()
                # Closing a connection that may write would move the log into a refused file.
                self._connect(read_only=self.had_log and self.size > 0)
            except BaseException:
                self._file.close()
                raise

    @property
    def size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        self.db.close()
        self._pending.close()
        self._file.close()

    def check_nothing_lost(self, writes: int) -> None:
        """Raises JournalError if more than this number of writes were reported as stored."""
        if self._pending.last > writes:
            raise self._loss()

    def copy_to(self, path: Path) -> None:
        # Opening and closing the file a second time would drop SQLite's locks on it.
        self._file.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(self._file, copy)
            copy.flush()
            os.fsync(copy.fileno())

    def use_log(self) -> None:
        with self.explained():
            self._allow_writing()
            self.db.execute("PRAGMA journal_mode = WAL").fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self.explained():
            self._allow_writing()
            with self.db:
                self.db.execute("BEGIN EXCLUSIVE")
                yield

    def note_write(self, number: int) -> None:
        """Call this after each transaction, with its number."""
        self.is_behind = True
        with self.explained():
            self._pending.note(number)

    def empty_log_if_due(self) -> None:
        if self._pending.is_open and time.monotonic() >= self._log_due:
            self.empty_log()

    def empty_log(self, patience: float = 0.0) -> None:
        """Move the log into the main file, unless a reader still needs that as it is.

        It waits up to `patience` seconds for such readers.
        """
        with self.explained():
            self.db.execute(f"PRAGMA busy_timeout = {patience * 1000:.0f}")
            ((busy, logged, moved),) = self.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self.db.execute(f"PRAGMA busy_timeout = {LOCK_WAIT * 1000:.0f}")
            self.is_behind = bool(busy) and not 0 <= logged <= moved
            if not busy:
                self._pending.clear()
        self._log_due = time.monotonic() + LOG_PERIOD

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the errors of SQLite and of the system into a JournalError that says what to do."""
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cause = _no_space(error.strerror) if full else f"cannot be opened: {error.strerror}"
            raise self.error(cause) from None
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self.error(_cause(str(error))) from None

    def error(self, cause: str) -> JournalError:
        return JournalError(f"journal {self.path}: {cause}")

    def _loss(self) -> JournalError:
        return self.error(
            f"has lost its last changes, because it or {self.log.name} was moved, replaced or "
            f"damaged; put both back, or stop every AGV and move {self.log.name} and "
            f"{self._pending.path.name} aside to go on without those changes"
        )

    def _main_file_is_older(self) -> bool:
        """Whether the main file is not the one that the log continues, but such as a backup."""
        if not self._pending.in_main_file:
            return False
        address = f"{self.path.resolve().as_uri()}?immutable=1"  # this ignores the log
        try:
            with closing(sqlite3.connect(address, uri=True)) as db:
                head = tables.get(db, "head")
        except sqlite3.DatabaseError:  # a crash while the log was moved; the log mends that
            return False
        return head is not None and head["writes"] < self._pending.in_main_file

    def _lock(self, if_in_use: str) -> None:
        """SQLite does not use this kind of lock, so readers are not kept out. It ends with the
        process, also after `kill -9`."""
        deadline = time.monotonic() + LOCK_WAIT
        while True:
            try:
                return fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise self.error(if_in_use) from None
                time.sleep(LOCK_WAIT / 50)

    def _connect(self, read_only: bool) -> None:
        self._read_only = read_only
        address = f"{self.path.resolve().as_uri()}?mode={'ro' if read_only else 'rw'}"
        self.db = sqlite3.connect(address, uri=True, timeout=LOCK_WAIT, isolation_level=None)
        self._is_synced = False

    def _allow_writing(self) -> None:
        if self._read_only:
            self.db.close()
            self._connect(read_only=False)
        if not self._is_synced:
            self.db.execute("PRAGMA synchronous = FULL")
            self._is_synced = True


def _cause(error: str) -> str:
    """Python 3.10 gives SQLite's errors as text only."""
    if "locked" in error:
        return "is in use by another node or program; stop it, or name another file with --state"
    if "full" in error or "I/O" in error:
        return _no_space(error)
    if "unable to open" in error or "readonly" in error:
        return f"cannot be opened for writing ({error}); check its path and permissions"
    return f"is damaged ({error}); restore a copy, or {START_AFRESH}"


def _no_space(error: str | None) -> str:
    return f"cannot be written ({error}); free some space on its disk and start again"
