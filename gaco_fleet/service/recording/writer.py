"""Encodes and stores blocks on a thread of its own. No fault here can stop or delay the fleet."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Full, Queue

from gaco_fleet.service.recording.blocks import Kind, Label, pack, with_header
from gaco_fleet.service.recording.checkpoints import CheckpointError, PendingCheckpoint
from gaco_fleet.service.recording.parts import Parts

MOST_WAITING = 32  # blocks; more are dropped
CLOSING_TIME = 3.0  # seconds to wait for a checkpoint at the end, and again for the disk
CALM = 10.0  # seconds without a fault, after which a problem is over


class Writer:
    """Call its methods on the fleet's thread."""

    def __init__(self, parts: Parts) -> None:
        self.needs_checkpoint = False  # a block was lost, so later calls cannot be checked
        self.frame_seconds = 0.0  # of CPU, for the last frame
        self._parts, self._fault = parts, ("", 0.0)
        self._waiting: Queue[Callable[[], None] | None] = Queue(MOST_WAITING)
        self._awaiting: list[threading.Thread] = []
        self._thread = threading.Thread(target=self._run, name="recording", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why blocks are being lost. It is empty if none are."""
        cause, at = self._fault
        return cause if time.monotonic() - at < CALM else ""

    def set_map(self, encode: Callable[[], bytes]) -> bool:
        """Returns False if that must be tried again."""
        label = Label(Kind.MAP, time.time())
        return self._put(lambda: self._parts.set_map(with_header(label, pack(encode()))))

    def add(self, label: Label, encode: Callable[[], bytes]) -> None:
        def store() -> None:
            began = time.thread_time()
            self._parts.append(with_header(label, pack(encode())))
            if label.kind == Kind.FRAME:
                self.frame_seconds = time.thread_time() - began

        self._put(store)

    def add_checkpoint(self, label: Label, begin: Callable[[], PendingCheckpoint]) -> None:
        self._awaiting = [thread for thread in self._awaiting if thread.is_alive()]
        if self.problem or len(self._awaiting) > 1:
            self.needs_checkpoint = True
            return
        try:
            pending, self.needs_checkpoint = begin(), False
            waiter = threading.Thread(target=self._await, args=(label, pending), daemon=True)
            waiter.start()
            self._awaiting.append(waiter)
        except (OSError, RuntimeError) as error:
            self._note_fault(f"no checkpoint can be taken: {error}")

    def close(self) -> None:
        for thread in self._awaiting:
            thread.join(CLOSING_TIME)
        with suppress(Full):
            self._waiting.put(None, timeout=CLOSING_TIME)
            self._thread.join(CLOSING_TIME)

    def _await(self, label: Label, pending: PendingCheckpoint) -> None:
        try:
            block = with_header(label, pending.result())
        except (CheckpointError, OSError) as error:
            self._fault = f"no checkpoint was taken: {error}", time.monotonic()
        else:
            self._put(lambda: self._parts.append(block))

    def _put(self, work: Callable[[], None]) -> bool:
        try:
            self._waiting.put_nowait(work)
        except Full:
            self._note_fault("the disk or the computer is too slow")
            return False
        return True

    def _run(self) -> None:
        while work := self._waiting.get():
            try:
                work()
            except OSError as error:
                self._note_fault(error.strerror or str(error))
            except Exception as error:
                self._note_fault(f"{type(error).__name__}: {error}")
        self._parts.end_part()

    def _note_fault(self, cause: str) -> None:
        self._fault, self.needs_checkpoint = (cause, time.monotonic()), True
