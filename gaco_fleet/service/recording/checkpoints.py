"""A checkpoint is the whole manager, with its plan, pheromone and timers.

Only from that can a manager go on exactly as the recorded one did. What the journal has is not
enough, because a manager that restarts plans afresh.
"""

import gc
import hashlib
import os
import platform
import signal
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, NoReturn

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.planning.live.job import Job
from gaco_fleet.service.recording import blocks, objects

LONGEST = 120  # seconds that writing one may take
MOST_FILES = 1 << 20  # that a process may have open

_CORE = ("model", "common", "planning", "verify", "fleet")
_NAMES = "ros.names"  # a node's traits find AGVs by their ROS names; that needs no ROS
_LIBRARIES = ("numpy", "scipy", "numba")


class Checkpoint(NamedTuple):
    manager: FleetManager
    job: Job | None  # that it has just handed out
    software: str  # that wrote it


class CheckpointError(Exception):
    pass


class PendingCheckpoint:
    """A checkpoint that a forked copy of this process is writing.

    That takes a second or more for a large fleet, but the fleet's thread waits only for the fork.
    No job or deep search may be running, since the copy would have half of its work.
    """

    def __init__(self, manager: FleetManager, job: Job | None) -> None:
        """Raises OSError if there is no memory for the copy."""
        state = manager, job, software()
        self._pipe, writing = os.pipe()
        try:
            # Python warns that the copy may wait for a lock of another thread. It takes none.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                self._process = os.fork()
            if not self._process:
                _write(state, writing)
        except OSError:
            os.close(self._pipe)
            raise
        finally:
            os.close(writing)

    def result(self) -> bytes:
        """Waits for the packed data. Call it once, on any thread."""
        with os.fdopen(self._pipe, "rb") as pipe:
            data = pipe.read()
        if status := os.waitstatus_to_exitcode(os.waitpid(self._process, 0)[1]):
            cause = data[:200].decode(errors="replace") if status > 0 else ""
            raise CheckpointError(cause or f"its process ended with status {status}")
        return data


def _write(state: object, pipe: int) -> NoReturn:
    """The copy holds none of the node's files or sockets, and runs none of its clean-up."""
    status = 1
    try:
        gc.disable()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(LONGEST)
        os.closerange(0, pipe)
        os.closerange(pipe + 1, min(os.sysconf("SC_OPEN_MAX"), MOST_FILES))
        os.nice(10)
        with os.fdopen(pipe, "wb") as file:
            try:
                file.write(blocks.pack(objects.encode(state)))
            except Exception as error:
                file.write(f"{type(error).__name__}: {error}".encode(errors="replace"))
                raise
        status = 0
    finally:
        os._exit(status)


def decode_checkpoint(data: bytes) -> Checkpoint:
    found = Checkpoint(*objects.decode(data, (*_CORE, _NAMES)))
    if not isinstance(found.manager, FleetManager) or not isinstance(found.job, Job | None):
        raise ValueError("it holds no fleet manager")
    return found


@cache
def software() -> str:
    """All that a decision depends on, other than the checkpoint and the inputs."""
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for file in sorted(file for part in _CORE for file in (package / part).rglob("*.py")):
        digest.update(file.read_bytes())
    libraries = ", ".join(f"{name} {import_module(name).__version__}" for name in _LIBRARIES)
    system = f"Python {platform.python_version()}, {libraries}, {platform.machine()}"
    return f"source {digest.hexdigest()[:12]}, {system}"
