"""Processes on this machine, for a study that is given no executor."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor


def local_workers(count: int | None = None) -> ProcessPoolExecutor:
    """One for each core that this process may use, unless `count` says otherwise."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return ProcessPoolExecutor(count or cores, initializer=_end_with_parent)


def _end_with_parent() -> None:
    """Ctrl+C ends a worker at once and in silence, and so does the death of its parent."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
