"""The body of a request: one task, a batch of tasks, or a command."""

import asyncio
import contextlib
import hashlib
import re
from dataclasses import replace

from aiohttp import web

from gaco_fleet.adapters.http.access import TOKEN
from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Task
from gaco_fleet.parsing.document import parse_any
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import decode
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import MAX_MESSAGE_LENGTH, parse_task, read_sent_task

MAX_BODY = 4 * MAX_MESSAGE_LENGTH  # bytes
BODY_TIMEOUT = 10.0  # seconds
MAX_BATCH = 1_000  # tasks
_MAX_BATCH_VALUES = 100_000
_KEY = re.compile(r"[ -~]{1,255}")


async def read_body(request: web.Request) -> bytes:
    try:
        return await asyncio.wait_for(request.read(), BODY_TIMEOUT)
    except asyncio.TimeoutError:
        raise web.HTTPRequestTimeout(text="the body did not arrive in time") from None
    except (web.RequestPayloadError, ConnectionError):
        raise InputError("the body is cut short, or wrongly encoded") from None


def idempotency_key(request: web.Request) -> str:
    """A digest of the header, or nothing. The same key from two token names has two digests."""
    if (key := request.headers.get("Idempotency-Key")) is None:
        return ""
    if not _KEY.fullmatch(key := key.strip().strip('"')):
        raise InputError("Idempotency-Key: needs 1 to 255 ASCII characters")
    return hashlib.sha256(f"{TOKEN.get().name}\n{key}".encode()).hexdigest()[:24]


def parse_tasks(body: bytes, roadmap: Roadmap, key: str) -> Task | list[Task]:
    """With a key, a task without an id gets the same id each time that it is sent."""
    source, message = Source("task"), Value(None, "task")
    with contextlib.suppress(InputError):  # `parse_task` explains it
        message = parse_any(decode(body, source), source, _MAX_BATCH_VALUES)
    if isinstance(message.data, dict) and message.data.keys() == {"tasks"}:
        return _read_batch(message["tasks"], roadmap, key)
    if isinstance(message.data, list):
        return _read_batch(message, roadmap, key)
    return _keyed(parse_task(body, roadmap), message, key)


def _read_batch(batch: Value, roadmap: Roadmap, key: str) -> list[Task]:
    if not 1 <= len(items := batch.items()) <= MAX_BATCH:
        raise InputError(f"a batch needs 1 to {MAX_BATCH:,} tasks, not {len(items):,}")
    tasks = []
    for number, item in enumerate(items, 1):
        source = Source(f"task {number} of the batch")
        for note in batch.source.notes:
            source.note(note.removeprefix("task: "))
        message = Value(item.data, source, line=item.line)
        tasks.append(_keyed(read_sent_task(message, roadmap), message, key and f"{key}-{number}"))
    return tasks


def _keyed(task: Task, message: Value, key: str) -> Task:
    return replace(task, id=f"key-{key}") if key and not message.get("id") else task
