"""Reads the journal and the recording on other threads, so that a slow search delays no task."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import thread_time
from typing import Any, TypeVar

GIL_SHARE = 0.3  # of the time, for one long download

Found = TypeVar("Found")


class Archive:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._threads = ThreadPoolExecutor(2, thread_name_prefix="journal reader")

    async def read(self, query: Callable[..., Found], *arguments: Any) -> Found:
        """`query` takes the journal's path, and then the arguments."""
        return await self.run(query, self.path, *arguments)

    async def run(self, work: Callable[..., Found], *arguments: Any) -> Found:
        return await asyncio.wrap_future(self._threads.submit(work, *arguments))

    async def paced(self, pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
        """Making a piece takes the GIL from the fleet's thread, so there is a rest after each."""

        def make() -> tuple[bytes | None, float]:
            began = thread_time()
            return next(pieces, None), thread_time() - began

        while True:
            piece, seconds = await self.run(make)
            if piece is None:
                return
            yield piece
            await asyncio.sleep(seconds * (1 / GIL_SHARE - 1))

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
