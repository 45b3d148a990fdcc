"""What the fleet has lately said, kept on the server's thread for each client to take in time."""

import asyncio
import contextlib
import json
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from gaco_fleet.adapters.http.history import History
from gaco_fleet.adapters.http.page import Frame, frame_json
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, TaskStatus
from gaco_fleet.service.views import Json

MAX_BACKLOG = 50_000  # events
BATCH = 100  # events encoded before other clients get a turn


def encode(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()


def event(name: str, data: bytes) -> bytes:
    """A server-sent event. JSON has no raw line breaks, so no text in it can end the event."""
    return b"event: %s\ndata: %s\n\n" % (name.encode(), data)


@dataclass(frozen=True)
class Style:
    """What a stream has: each task's status as `task` spells it, and one kind of snapshot."""

    task: Callable[[TaskStatus], Json] | None
    snapshot: Literal["state", "frame"] | None


class Reader:
    """A client gets every status, but of the snapshots that it was too slow for only the last."""

    def __init__(self, style: Style, drop: Callable[[], None]) -> None:
        self.style, self.drop = style, drop
        self.backlog: deque[TaskStatus | int] = deque()  # a number stands for that snapshot
        self.woken = asyncio.Event()

    def add(self, items: Sequence[TaskStatus | int]) -> None:
        if len(self.backlog) > MAX_BACKLOG:
            self.drop()
        else:
            self.backlog.extend(items)
            self.woken.set()


class Feed:
    def __init__(self) -> None:
        self.history = History()
        self.ready = asyncio.Event()
        self.readers: set[Reader] = set()
        # A snapshot is encoded when it is first wanted, and once for all clients.
        self.snapshots: dict[str, Callable[[], bytes]] = {}
        self._serials: Counter[str] = Counter()
        self._open: dict[str, TaskStatus] = {}
        self._ended: dict[str, TaskStatus] = {}

    def statuses(self) -> list[TaskStatus]:
        return [*self._ended.values(), *self._open.values()]

    def add_statuses(self, statuses: Sequence[TaskStatus], now: float) -> None:
        self.history.note_tasks(statuses, now)
        for status in statuses:
            if status.state in ENDED:
                self._open.pop(status.task.id, None)
                self._ended[status.task.id] = status
            else:
                self._open[status.task.id] = status
            if len(self._ended) > REMEMBERED_TASKS:
                del self._ended[next(iter(self._ended))]
        for reader in self.readers:
            if reader.style.task:
                reader.add(statuses)

    def add_state(self, state: Json) -> None:
        self._replace("state", lambda: encode(state))

    def add_frame(self, frame: Frame) -> None:
        self.history.note_agvs(frame.agvs, frame.now)
        self._replace("frame", lambda: encode(frame_json(frame, self.history.figures())))

    @contextlib.contextmanager
    def reading(self, reader: Reader) -> Iterator[None]:
        """It starts with the last snapshot and each task's last status, so it misses nothing."""
        if reader.style.snapshot:
            reader.add([self._serials[reader.style.snapshot]])
        if reader.style.task:
            reader.add(self.statuses())
        self.readers.add(reader)
        try:
            yield
        finally:
            self.readers.discard(reader)

    async def take(self, reader: Reader, patience: float) -> bytes:
        """The reader's next events, which may be none."""
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.sleep(0)
            await asyncio.wait_for(reader.woken.wait(), patience)
        spell, kind, events = reader.style.task, reader.style.snapshot, []
        for _ in range(min(len(reader.backlog), BATCH)):
            item = reader.backlog.popleft()
            if spell and isinstance(item, TaskStatus):
                events.append(event("task", encode(spell(item))))
            elif kind and item == self._serials[kind]:
                events.append(event(kind, self.snapshots[kind]()))
        if not reader.backlog:
            reader.woken.clear()
        return b"".join(events)

    def _replace(self, kind: str, make: Callable[[], bytes]) -> None:
        self.snapshots[kind] = cache(make)
        self._serials[kind] += 1
        if self.snapshots.keys() == {"state", "frame"}:
            self.ready.set()
        for reader in self.readers:
            if reader.style.snapshot == kind:
                reader.add([self._serials[kind]])
