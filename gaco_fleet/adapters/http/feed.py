"""The fleet's latest state and task statuses, queued for each client on the server's thread."""

import asyncio
import contextlib
import json
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from gaco_fleet.adapters.http.dashboard_data import DashboardFrame, frame_json
from gaco_fleet.adapters.http.history import History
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
class StreamContent:
    """What a stream carries: task statuses, formatted by `task`, and one kind of snapshot."""

    task: Callable[[TaskStatus], Json] | None
    snapshot: Literal["state", "frame"] | None


class Subscriber:
    """A client of a stream. If it is slow, it skips old snapshots, but never a task status."""

    def __init__(self, content: StreamContent, drop: Callable[[], None]) -> None:
        self.content, self.drop = content, drop
        self.backlog: deque[TaskStatus | int] = deque()  # a number is a snapshot's serial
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
        self.subscribers: set[Subscriber] = set()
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
        for subscriber in self.subscribers:
            if subscriber.content.task:
                subscriber.add(statuses)

    def add_state(self, state: Json) -> None:
        self._replace("state", lambda: encode(state))

    def add_frame(self, frame: DashboardFrame) -> None:
        self.history.note_agvs(frame.agvs, frame.now)
        self._replace("frame", lambda: encode(frame_json(frame, self.history.figures())))

    @contextlib.contextmanager
    def subscribed(self, subscriber: Subscriber) -> Iterator[None]:
        """A new subscriber first gets the last snapshot and the last status of each task."""
        if subscriber.content.snapshot:
            subscriber.add([self._serials[subscriber.content.snapshot]])
        if subscriber.content.task:
            subscriber.add(self.statuses())
        self.subscribers.add(subscriber)
        try:
            yield
        finally:
            self.subscribers.discard(subscriber)

    async def take(self, subscriber: Subscriber, timeout: float) -> bytes:
        """The next events, or nothing if none come in time."""
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.sleep(0)
            await asyncio.wait_for(subscriber.woken.wait(), timeout)
        to_json, kind, events = subscriber.content.task, subscriber.content.snapshot, []
        for _ in range(min(len(subscriber.backlog), BATCH)):
            item = subscriber.backlog.popleft()
            if to_json and isinstance(item, TaskStatus):
                events.append(event("task", encode(to_json(item))))
            elif kind and item == self._serials[kind]:
                events.append(event(kind, self.snapshots[kind]()))
        if not subscriber.backlog:
            subscriber.woken.clear()
        return b"".join(events)

    def _replace(self, kind: str, make: Callable[[], bytes]) -> None:
        self.snapshots[kind] = cache(make)
        self._serials[kind] += 1
        if self.snapshots.keys() == {"state", "frame"}:
            self.ready.set()
        for subscriber in self.subscribers:
            if subscriber.content.snapshot == kind:
                subscriber.add([self._serials[kind]])
