"""The HTTP server, on a thread of its own."""

import asyncio
import contextlib
import logging
import os
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from aiohttp import web

from gaco_fleet.adapters.http.access import AccessCheck
from gaco_fleet.adapters.http.api import MAX_BODY, Api
from gaco_fleet.adapters.http.dashboard import FILES, Dashboard
from gaco_fleet.adapters.http.feed import Feed
from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.request_queue import NoAnswerError, RequestQueue
from gaco_fleet.adapters.http.sockets import Connections, listen, url_of
from gaco_fleet.errors import InputError
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.service import QueueFullError

RETRY = 1.0  # seconds between tries to listen on an address that is not free
CLOSING_TIME = 0.05  # seconds to finish sending answers when the node stops
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
# aiohttp would log the whole of a malformed request, including its token.
_SILENT_LOGGER = logging.Logger("silent", logging.CRITICAL + 1)


class Server:
    """Call its methods on the fleet's thread. `url` is None while it cannot listen."""

    def __init__(self, host: AdapterHost, options: HttpOptions, token: str) -> None:
        self.url: str | None = None
        self.requests, self.feed = RequestQueue(host), Feed()
        self.dashboard = Dashboard(host.roadmap, self.feed)
        self._host, self._options = host, options
        self._access, self._connections = AccessCheck(options, token), Connections()
        self._listener: socket.socket | None = None
        try:
            self._listen()
            self._announce()
        except OSError as error:
            host.log.warn(
                f"no dashboard or HTTP API on {options.host}, port {options.port}: "
                f"{os.strerror(error.errno or 0)}; the fleet carries on, and keeps trying"
            )
        self._stopping = asyncio.Event()
        self._loop = asyncio.new_event_loop()
        self._loop.set_default_executor(ThreadPoolExecutor(2, thread_name_prefix="http"))
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=(self._run(),), name="http", daemon=True
        )
        self._thread.start()

    def call_soon(self, callback: Callable[..., None], *arguments: Any) -> None:
        """Call back on the server's thread, and do not wait for it."""
        self._loop.call_soon_threadsafe(callback, *arguments)

    def close(self) -> None:
        self.requests.close()
        self.call_soon(self._stopping.set)
        self._thread.join()
        self._loop.close()
        if self._listener:
            self._listener.close()

    def _listen(self) -> None:
        self._listener = listen(self._options)
        self.url = url_of(self._listener)

    def _announce(self) -> None:
        self._host.log.info(f"dashboard and HTTP API: {self.url}")

    async def _run(self) -> None:
        @web.middleware
        async def answer(request: web.Request, handler: Any) -> web.StreamResponse:
            return await self._answer(request, handler)

        app = web.Application(middlewares=[answer], client_max_size=MAX_BODY)
        app.add_routes(Api(self._host.roadmap, self.requests, self.feed).routes())
        app.add_routes(self.dashboard.routes())
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(app, access_log=None, logger=_SILENT_LOGGER)
        await runner.setup()
        accepting = asyncio.ensure_future(self._accept(runner))
        await self._stopping.wait()
        accepting.cancel()
        await asyncio.sleep(CLOSING_TIME)
        self._connections.close()
        while others := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in others:
                task.cancel()
            await asyncio.wait(others, timeout=CLOSING_TIME)
        await runner.cleanup()

    async def _accept(self, runner: web.AppRunner) -> None:
        while self._listener is None:
            await asyncio.sleep(RETRY)
            with contextlib.suppress(OSError):
                self._listen()
                self._host.soon(self._announce)
        await self.feed.ready.wait()
        assert runner.server is not None
        await self._connections.accept(self._listener, runner.server)

    async def _answer(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """Every refusal is JSON, with its cause under `error`."""
        try:
            self._access.check(request, public=request.path in FILES)
            with self._connections.serving(request.transport):
                return await handler(request)
        except web.HTTPException as error:
            kept = {k: v for k, v in error.headers.items() if k in ("Allow", "WWW-Authenticate")}
            return web.json_response({"error": error.text}, status=error.status, headers=kept)
        except QueueFullError as error:
            return web.json_response({"error": str(error)}, status=503)
        except InputError as error:
            return web.json_response({"error": str(error)}, status=400)
        except NoAnswerError:
            cause = "the fleet did not answer; send the same again to be sure that it is stored"
            return web.json_response({"error": cause}, status=503)
        except Exception as error:
            cause = f"an HTTP request failed: {type(error).__name__}: {error}"
            fault = "http", type(error).__name__
            self._host.soon(lambda: self._host.log.warn_once(fault, cause))
            return web.json_response({"error": cause}, status=500)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
