"""Import a Numba that works, and find a folder for the compiled code."""

import os
import re
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaco_fleet.errors import InputError

OLDEST_NUMBA = (0, 55)


def import_numba() -> Any:
    try:
        import numba
    except Exception as error:  # with the wrong NumPy, the import can raise almost anything
        missing = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        raise _unusable("none is installed" if missing else f"it fails to load: {error}") from error
    version = tuple(map(int, re.findall(r"\d+", numba.__version__)[:2]))
    if version < OLDEST_NUMBA:
        raise _unusable(f"{Path(numba.__file__).parent} is {numba.__version__}")
    return numba


def _unusable(cause: str) -> InputError:
    oldest = ".".join(map(str, OLDEST_NUMBA))
    return InputError(
        f"the planner needs Numba {oldest} or later, and {cause}; run pip install --upgrade numba "
        'in a virtual environment, or beside ROS see "Numba" in docs/install.md'
    )


def cache_folder(name: str, configured: str) -> Path:
    """A folder that this user can write to. It is never inside the installed package.

    `configured` is NUMBA_CACHE_DIR. A service or a container may have no home folder.
    """
    for root in _cache_roots(configured):
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    raise InputError(
        "found no folder in which to keep the compiled planner; "
        "set NUMBA_CACHE_DIR to one that this user can write"
    )


def _cache_roots(configured: str) -> Iterator[Path]:
    for folder in filter(None, (configured, os.environ.get("XDG_CACHE_HOME"))):
        yield Path(folder) / "gaco_fleet"
    with suppress(RuntimeError):  # a user id without an account has no home
        yield Path.home() / ".cache" / "gaco_fleet"
    with suppress(OSError):
        shared = Path(tempfile.gettempdir()) / f"gaco_fleet-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so no other user may own it or be able to write to it.
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o22:
            yield shared
