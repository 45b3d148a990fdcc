"""Streams of server-sent events, and long downloads."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from aiohttp import web

from gaco_fleet.adapters.http.feed import Feed, StreamContent, Subscriber
from gaco_fleet.service.journal import JournalError

MAX_STREAMS = 32
WRITE_TIMEOUT = 30.0  # seconds for which a client may read nothing
HEARTBEAT = 5.0  # seconds
_HEADERS = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}


async def stream(
    request: web.Request, feed: Feed, content: StreamContent, opening: bytes = b""
) -> web.StreamResponse:
    """Sends events until the client leaves or falls too far behind."""
    response, transport = web.StreamResponse(headers=_HEADERS), request.transport
    if len(feed.subscribers) >= MAX_STREAMS:
        raise web.HTTPServiceUnavailable(text=f"{MAX_STREAMS} streams are open already")
    if transport is None:
        return response
    subscriber = Subscriber(content, transport.abort)
    with feed.subscribed(subscriber), contextlib.suppress(ConnectionError, asyncio.TimeoutError):
        await response.prepare(request)
        data = opening
        while not transport.is_closing():
            await asyncio.wait_for(response.write(data or b":\n\n"), WRITE_TIMEOUT)
            data = await feed.take(subscriber, HEARTBEAT)
    transport.abort()
    return response


async def download(
    request: web.Request, pieces: AsyncIterator[bytes], headers: dict[str, str]
) -> web.StreamResponse:
    response = web.StreamResponse(headers=headers)
    with contextlib.suppress(ConnectionError, asyncio.TimeoutError, JournalError):
        await response.prepare(request)
        async for piece in pieces:
            await asyncio.wait_for(response.write(piece), WRITE_TIMEOUT)
        return response
    if request.transport:  # so that the client does not take a part for the whole
        request.transport.abort()
    return response
