"""Streams of server-sent events."""

import asyncio
import contextlib

from aiohttp import web

from gaco_fleet.adapters.http.feed import Feed, Reader, Style

MAX_STREAMS = 32
PATIENCE = 30.0  # seconds for which a client may read nothing
HEARTBEAT = 5.0  # seconds
_HEADERS = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}


async def stream(
    request: web.Request, feed: Feed, style: Style, opening: bytes = b""
) -> web.StreamResponse:
    """Until the client leaves, or is dropped for falling too far behind."""
    response, transport = web.StreamResponse(headers=_HEADERS), request.transport
    if len(feed.readers) >= MAX_STREAMS:
        raise web.HTTPServiceUnavailable(text=f"{MAX_STREAMS} streams are open already")
    if transport is None:
        return response
    reader = Reader(style, transport.abort)
    with feed.reading(reader), contextlib.suppress(ConnectionError, asyncio.TimeoutError):
        await response.prepare(request)
        data = opening
        while not transport.is_closing():
            await asyncio.wait_for(response.write(data or b":\n\n"), PATIENCE)
            data = await feed.take(reader, HEARTBEAT)
    transport.abort()
    return response
