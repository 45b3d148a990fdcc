"""The file format of a recording's parts and of an incident: one line, and then blocks.

A block is a header and gzip data, and each of the two has a checksum. A file only grows, so all
that was written before a crash can be read.
"""

import re
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

from gaco_fleet.errors import InputError

FORMAT = 1
FIRST_LINE = b"gaco_fleet recording, format %d\n" % FORMAT
LARGEST = 1 << 29  # bytes of one block, unpacked

_ANY_FIRST_LINE = re.compile(rb"gaco_fleet recording, format (\d{1,9})\n")
_HEADER = struct.Struct("<BdQIII")  # kind, time, serial, troubled, length, the data's checksum
_CHECKSUM = struct.Struct("<I")
_GZIP = 31  # zlib's number for that format

Content = TypeVar("Content")


class Kind(IntEnum):
    MAP = 1  # for the frames that follow it
    FRAME = 2  # the fleet at one moment, as the dashboard shows it
    CALLS = 3  # about a second of the manager's inputs and decisions
    CHECKPOINT = 4  # the whole manager, just before the calls with the same serial
    END = 5  # of an incident


class Label(NamedTuple):
    """What a block's header says of it."""

    kind: int
    time: float  # Unix time; of calls, that of the last one
    serial: int = 0  # calls that follow each other without a gap have consecutive ones
    troubled: int = 0  # in a frame: how many AGVs are in trouble


class Block(NamedTuple):
    """Where a block is stored."""

    label: Label
    path: Path
    offset: int  # of its data
    length: int
    checksum: int

    def packed(self) -> bytes:
        with _reading(self.path) as file:
            file.seek(self.offset)
            data = file.read(self.length)
        if zlib.crc32(data) != self.checksum:
            raise self.damaged("its checksum is wrong")
        return data

    def read(self, parse: Callable[[bytes], Content]) -> Content:
        """The file may come from anywhere, so `parse` may fail in any way."""
        packed, unpacker = self.packed(), zlib.decompressobj(_GZIP)
        try:
            data = unpacker.decompress(packed, LARGEST)
            if not unpacker.eof:
                raise ValueError("it is incomplete, or too large")
            return parse(data)
        except Exception as error:
            raise self.damaged(f"{type(error).__name__}: {error}"[:200]) from None

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.path}: cannot read the block at byte {self.offset}: {cause}")


def pack(data: bytes) -> bytes:
    packer = zlib.compressobj(1, wbits=_GZIP)
    return packer.compress(data) + packer.flush()


def with_header(label: Label, packed: bytes) -> bytes:
    header = _HEADER.pack(*label, len(packed), zlib.crc32(packed))
    return header + _CHECKSUM.pack(zlib.crc32(header)) + packed


def scan(path: Path) -> list[Block]:
    """A file's blocks, up to the first that is incomplete or has a damaged header."""
    blocks = []
    with _reading(path) as file:
        _check_format(path, file.readline(100))
        size = path.stat().st_size
        while len(read := file.read(_HEADER.size + _CHECKSUM.size)) > _HEADER.size:
            header, offset = read[: _HEADER.size], file.tell()
            *label, length, checksum = _HEADER.unpack(header)
            if read != header + _CHECKSUM.pack(zlib.crc32(header)) or offset + length > size:
                break
            blocks.append(Block(Label(*label), path, offset, length, checksum))
            file.seek(offset + length)
    return blocks


def _check_format(path: Path, line: bytes) -> None:
    if not (match := _ANY_FIRST_LINE.fullmatch(line)):
        raise InputError(f"{path}: is not an incident that gaco_fleet has saved")
    if int(match[1]) != FORMAT:
        raise InputError(
            f"{path}: has format {int(match[1])}, and this gaco_fleet reads format {FORMAT}; "
            "use a newer one"
        )


@contextmanager
def _reading(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
