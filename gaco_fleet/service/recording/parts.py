"""A recording on disk: a folder of numbered parts, of which the oldest are deleted."""

import errno
import re
import shutil
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from gaco_fleet.service.recording.blocks import FIRST_LINE

PART_SECONDS = 300.0
PARTS = 8  # at least so many fit into the size limit
LEFT_FREE = 200_000_000  # bytes of the disk. A node stops when its journal cannot be written.

_NAME = re.compile(r"[0-9]{10}\.part")


def folder_of(journal: Path) -> Path:
    return journal.with_name(f"{journal.name}.recording")


def parts_in(folder: Path) -> list[Path]:
    """Oldest first. Other files in the folder are left alone."""
    try:
        return sorted(path for path in folder.iterdir() if _NAME.fullmatch(path.name))
    except (FileNotFoundError, NotADirectoryError):
        return []


class Parts:
    """Each part begins with the map, so that it can be read without the ones before it."""

    def __init__(self, folder: Path, most_bytes: float, most_seconds: float) -> None:
        self._folder, self._most_bytes, self._most_seconds = folder, most_bytes, most_seconds
        self._kept: deque[Path] | None = None  # None until the folder has been read
        self._size = self._number = 0
        self._file: BinaryIO | None = None
        self._began = 0.0
        self._map = b""

    def set_map(self, block: bytes) -> None:
        self.end_part()
        self._map = block

    def append(self, block: bytes) -> None:
        """Raises OSError if the block is not stored."""
        try:
            self._append(block)
        except OSError:
            self.end_part()  # it may end with half a block
            self._kept = None
            raise

    def end_part(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()
            self._file = None

    def _append(self, block: bytes) -> None:
        kept = self._kept = self._kept or self._read_folder()
        is_old = time.monotonic() - self._began > min(PART_SECONDS, self._most_seconds / PARTS)
        if self._file and (is_old or self._file.tell() > self._most_bytes / PARTS):
            self.end_part()
        self._make_room(kept, len(FIRST_LINE) + len(self._map) + len(block))
        if self._file is None:
            self._number += 1
            path = self._folder / f"{self._number:010}.part"
            self._file, self._began = path.open("xb"), time.monotonic()
            kept.append(path)
            block = FIRST_LINE + self._map + block
        self._size += len(block)
        self._file.write(block)
        self._file.flush()

    def _read_folder(self) -> deque[Path]:
        self._folder.mkdir(exist_ok=True)
        kept = deque(parts_in(self._folder))
        self._size = sum(path.stat().st_size for path in kept)
        self._number = max(self._number, int(kept[-1].stem) if kept else 0)
        return kept

    def _make_room(self, kept: deque[Path], needed: int) -> None:
        if needed > self._most_bytes / 2:
            raise OSError(errno.EFBIG, "recording.megabytes is too small for this site")
        while kept and (
            self._size + needed > self._most_bytes
            or kept[0].stat().st_mtime < time.time() - self._most_seconds
            or self._is_short_of(needed)
        ):
            if len(kept) == 1:
                self.end_part()
            self._size -= kept[0].stat().st_size
            kept.popleft().unlink()
        if not kept and self._is_short_of(needed):
            raise OSError(errno.ENOSPC, f"the disk has under {LEFT_FREE // 1_000_000} MB free")

    def _is_short_of(self, needed: int) -> bool:
        return shutil.disk_usage(self._folder).free < needed + LEFT_FREE
