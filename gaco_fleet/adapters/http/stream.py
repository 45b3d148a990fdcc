"""Streams of server-sent events."""

import asyncio
import contextlib

from aiohttp import web

from gaco_fleet.adapters.http.feed import Feed, StreamContent, Subscriber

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
