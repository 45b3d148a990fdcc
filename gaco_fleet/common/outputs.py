"""Checks and error messages for the files that a command writes."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaco_fleet.errors import InputError

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
ANIMATIONS = (".gif",)


def check_outputs(*outputs: Path | None, source: Path | None = None) -> None:
    """Refuse a bad output path before a long run starts. No file is changed."""
    taken = set()
    for path in filter(None, outputs):
        with writing(path):
            if source and path.is_file() and source.exists() and path.samefile(source):
                raise InputError(f"{path}: is the file being read; write to another file")
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder")
            if not path.parent.is_dir():
                raise InputError(f'{path}: cannot be written: there is no folder "{path.parent}"')
            if not os.access(path if path.exists() else path.parent, os.W_OK):
                raise InputError(f"{path}: cannot be written: permission denied")
            if path.resolve() in taken and not path.is_char_device():
                raise InputError(f"{path}: is named for two outputs; give each its own file")
            taken.add(path.resolve())


def check_ending(path: Path | None, endings: tuple[str, ...]) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{path}: cannot be written: its name must end in {' or '.join(endings)}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
