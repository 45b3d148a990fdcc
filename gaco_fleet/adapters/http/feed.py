"""The fleet's latest state and task statuses, queued for each client on the server's thread."""

import asyncio
import contextlib
import json
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal

from aiohttp import web

from gaco_fleet.adapters.http.history import History
from gaco_fleet.model.task import ENDED, REMEMBERED_TASKS, TaskStatus
from gaco_fleet.service.frames import Frame, frame_json
from gaco_fleet.service.views import Json

MAX_BACKLOG = 50_000  # events
BATCH = 100  # events encoded before other clients get a turn


def encode(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()


def _encode_state(state: Json) -> bytes:
    """The routes are most of it. One call for them all would hold the GIL and delay the fleet."""
    routes = (b"%s:%s" % (encode(agv), encode(route)) for agv, route in state["routes"].items())
    rest = encode({key: value for key, value in state.items() if key != "routes"})
    return b'%s,"routes":{%s}}' % (rest[:-1], b",".join(routes))


def list_response(entries: Iterable[Json], **options: Any) -> web.Response:
    """Each entry is encoded alone. One call for a long list would hold the GIL."""
    body = b"[%s]" % b",".join(map(encode, entries))
    return web.Response(body=body, content_type="application/json", **options)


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
    frame: Frame  # the latest, once `ready` is set

    def __init__(self) -> None:
        self.history = History()
        self.frame_seconds = 0.0  # of CPU, for the last frame that a dashboard was sent
        self.ready = asyncio.Event()
        self.subscribers: set[Subscriber] = set()
        # A snapshot is encoded when it is first wanted, and once for all clients.
        self.snapshots: dict[str, Callable[[], bytes]] = {}
        self._serials: Counter[str] = Counter()
        self._maps = 0  # so far. When this changes, a page loads the map again.
        self.open: dict[str, TaskStatus] = {}
        self.on_end: Callable[[Sequence[TaskStatus]], None] = lambda _: None  # never for a repeat
        self._ended: dict[str, TaskStatus] = {}
        self._last_end = time.time()
        self._awaited: dict[str, set[asyncio.Future[TaskStatus]]] = {}

    def statuses(self) -> list[TaskStatus]:
        return [*self._ended.values(), *self.open.values()]

    @contextlib.contextmanager
    def ending(self, task_id: str) -> Iterator[asyncio.Future[TaskStatus]]:
        """A future that gets the task's status if it ends meanwhile."""
        futures = self._awaited.setdefault(task_id, set())
        futures.add(future := asyncio.get_running_loop().create_future())
        try:
            yield future
        finally:
            futures.remove(future)
            if not futures:
                del self._awaited[task_id]

    def add_statuses(self, statuses: Sequence[TaskStatus], now: float) -> None:
        self.history.note_tasks(statuses, now)
        ended = {}
        for status in statuses:
            if status.state not in ENDED:
                self.open[status.task.id] = status
            elif self._note_end(status):
                ended[status.task.id] = status
        if ended:
            self._last_end = max(self._last_end, *(s.history.ended or 0 for s in ended.values()))
            self.on_end(list(ended.values()))
        for subscriber in self.subscribers:
            if subscriber.content.task:
                subscriber.add(statuses)

    def add_state(self, state: Json) -> None:
        self._replace("state", lambda: _encode_state(state))

    def add_frame(self, frame: Frame) -> None:
        self._maps += not self._maps or frame.roadmap is not self.frame.roadmap
        self.frame = frame
        self.history.note_agvs(frame.agvs, frame.now)
        self._replace("frame", partial(self._encode_frame, frame, self._maps))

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

    def _encode_frame(self, frame: Frame, map_number: int) -> bytes:
        began = time.thread_time()
        data = encode(frame_json(frame) | {"figures": self.history.figures(), "map": map_number})
        self.frame_seconds = time.thread_time() - began
        return data

    def _note_end(self, status: TaskStatus) -> bool:
        """Returns False for a repeat. A task that fails at once was never open."""
        task_id = status.task.id
        self._ended[task_id] = status
        if len(self._ended) > REMEMBERED_TASKS:
            del self._ended[next(iter(self._ended))]
        for future in self._awaited.get(task_id, ()):
            if not future.done():
                future.set_result(status)
        return bool(self.open.pop(task_id, None)) or (status.history.ended or 0) > self._last_end

    def _replace(self, kind: str, make: Callable[[], bytes]) -> None:
        self.snapshots[kind] = cache(make)
        self._serials[kind] += 1
        if self.snapshots.keys() == {"state", "frame"}:
            self.ready.set()
        for subscriber in self.subscribers:
            if subscriber.content.snapshot == kind:
                subscriber.add([self._serials[kind]])
