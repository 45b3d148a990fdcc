"""NAME-pending: which writes are in the journal's log, and may not be in its main file."""

import os
from pathlib import Path


class Pending:
    """The file has two numbers: the last write, and the last one that the main file surely has.

    It is written after the log and is never synced, so it can say too little but never too much.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._handle: int | None = None
        words = path.read_bytes().split() if path.exists() else []
        numbers = [int(word) for word in words if word.isdigit()]
        self.last, self.in_main_file = (*numbers, 0, 0)[:2]

    @property
    def is_open(self) -> bool:
        return self._handle is not None

    def note(self, last: int) -> None:
        if self._handle is None:
            self._handle = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o644)
        self.last = last
        # The length is fixed, so writing over the numbers leaves no moment without them.
        os.pwrite(self._handle, b"%20d %20d\n" % (last, self.in_main_file), 0)

    def clear(self) -> None:
        """The main file has every write."""
        self.close()
        self.path.unlink(missing_ok=True)
        self.in_main_file = self.last

    def close(self) -> None:
        if self._handle is not None:
            os.close(self._handle)
            self._handle = None
