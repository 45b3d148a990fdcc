"""What a program other than the node does with a journal: copy it, read it or prune it."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gaco_fleet.common.outputs import check_outputs, writing
from gaco_fleet.errors import InputError
from gaco_fleet.service.journal import format1, pruning, tables
from gaco_fleet.service.journal.file import JournalError, JournalFile, companion, read_format
from gaco_fleet.service.journal.pending import Pending
from gaco_fleet.service.journal.reader import reading

PRUNED_AT_ONCE = 20_000  # rows; it limits the size of the log


def back_up(path: Path, copy: Path) -> int:
    """Copy the journal as it is at one moment. Returns the number of tasks in the copy.

    The copy gets its name only when it is whole, checked and on the disk.
    """
    check(path)
    check_not_part_of(path, copy)
    _check_replaceable(copy, path)
    with writing(copy), tempfile.TemporaryDirectory(dir=copy.parent, prefix=".backup") as folder:
        draft = Path(folder) / "journal"
        with reading(path) as db:
            _copy(db, draft, copy)
        count = _verify(draft, path)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(copy)
    return count


@contextmanager
def readable(path: Path) -> Iterator[Path]:
    """The journal itself, or a converted copy if it has format 1."""
    if check(path) == tables.FORMAT:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        back_up(path, copy := Path(folder) / "journal")
        with closing(JournalFile(copy)) as file:
            format1.migrate(file)
        yield copy


def prune(path: Path, before: float) -> tuple[int, int]:
    """Delete and count the tasks that ended and the commands that came before a Unix time."""
    if check(path) != tables.FORMAT:
        raise JournalError(f"journal {path}: has an old format; run the node on it once first")
    deleted = [0, 0]
    advice = "is in use by a node; stop it, or set its parameter journal.keep_days"
    with closing(JournalFile(path, advice)) as file, file.explained():
        while pruning.has_older(file.db, before):
            with file.transaction():
                counts = pruning.delete_older(file.db, before, PRUNED_AT_ONCE)
            deleted = [total + count for total, count in zip(deleted, counts, strict=True)]
        if any(deleted):
            file.db.execute("VACUUM")
    return deleted[0], deleted[1]


def check(path: Path) -> int:
    """Returns the journal's format. Raises JournalError if it is no journal, or is not whole."""
    if not path.is_file():
        raise JournalError(f"journal {path}: {'is a folder' if path.is_dir() else 'no such file'}")
    noted = Pending(companion(path, "pending")).last  # first, since a running node raises it
    with reading(path) as db:
        found = read_format(db, path)
        if found == tables.FORMAT and noted > _writes(db):
            log = companion(path, "wal").name
            raise JournalError(f"journal {path}: has lost its last changes; put {log} back")
    return found


def check_not_part_of(path: Path, output: Path) -> None:
    check_outputs(output, source=path)
    if output.resolve() in (companion(path, ending) for ending in ("wal", "shm", "pending")):
        raise InputError(f"{output}: belongs to the journal; write to another file")


def _check_replaceable(copy: Path, path: Path) -> None:
    """Only an earlier backup is written over, in case the two names were swapped."""
    if any(companion(copy, ending).exists() for ending in ("wal", "pending")):
        raise InputError(f"{copy}: a journal's log is beside it; write to another file")
    if not copy.exists() or (copy.is_file() and not copy.stat().st_size):
        return
    try:
        with reading(copy, ignore_log=True) as old, reading(path) as new:
            is_earlier = (read_format(old, copy), _time(old)) <= (tables.FORMAT, _time(new))
    except JournalError:
        is_earlier = False
    if not is_earlier:
        raise InputError(
            f"{copy}: exists and is no earlier backup; delete it, or name another file"
        )


def _copy(db: sqlite3.Connection, draft: Path, copy: Path) -> None:
    try:
        db.execute("VACUUM INTO ?", (str(draft),))
    except sqlite3.OperationalError as error:  # a damaged journal gives another kind
        raise InputError(f"{copy}: cannot be written: {error}") from None


def _verify(draft: Path, path: Path) -> int:
    """Check every record's checksum, and return the number of tasks."""
    keys = {"site": "key", "spaces": "agv", "tasks": "id"}
    with closing(sqlite3.connect(draft)) as db:
        try:
            for table, key in keys.items():
                for row in db.execute(f"SELECT {key}, record, crc FROM {table}"):
                    tables.check(*row)
        except sqlite3.DatabaseError as error:
            raise JournalError(f"journal {path}: is damaged ({error}); no copy was made") from None
        return int(tables.value(db, "SELECT COUNT(*) FROM tasks"))


def _writes(db: sqlite3.Connection) -> int:
    return int((tables.get(db, "head") or {}).get("writes", 0))


def _time(db: sqlite3.Connection) -> float:
    return float((tables.get(db, "head") or {}).get("time", 0))
