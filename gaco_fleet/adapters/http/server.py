"""The HTTP server, on a thread of its own."""

import asyncio
import contextlib
import logging
import os
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from aiohttp import web

from gaco_fleet.adapters.http import openapi, query
from gaco_fleet.adapters.http.access import TOKEN, AccessCheck
from gaco_fleet.adapters.http.api import Api
from gaco_fleet.adapters.http.archive import Archive
from gaco_fleet.adapters.http.bodies import MAX_BODY
from gaco_fleet.adapters.http.credentials import Credentials
from gaco_fleet.adapters.http.dashboard import Dashboard
from gaco_fleet.adapters.http.device_routes import DeviceRoutes
from gaco_fleet.adapters.http.feed import Feed
from gaco_fleet.adapters.http.history_routes import HistoryRoutes
from gaco_fleet.adapters.http.monitoring import Monitoring
from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.recording_routes import RecordingRoutes
from gaco_fleet.adapters.http.request_queue import NoAnswerError, RequestQueue
from gaco_fleet.adapters.http.sockets import Connections, listen, url_of
from gaco_fleet.adapters.http.static_files import STATIC_PATHS, add_headers, static_routes
from gaco_fleet.adapters.http.task_routes import TaskRoutes
from gaco_fleet.errors import InputError
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.journal import JournalError
from gaco_fleet.service.recording.parts import folder_of
from gaco_fleet.service.recording.reader import Reader
from gaco_fleet.service.service import QueueFullError

RETRY = 1.0  # seconds between tries to listen on an address that is not free
REFRESH_PERIOD = 1.0  # seconds between looks at the files of the tokens and the certificate
CLOSING_TIME = 0.05  # seconds to finish sending answers when the node stops
_PUBLIC_PATHS = {*STATIC_PATHS, "/api/health"}
# aiohttp would log the whole of a malformed request, including its token.
_SILENT_LOGGER = logging.Logger("silent", logging.CRITICAL + 1)


class Server:
    """Call its methods on the fleet's thread. `url` is None while it cannot listen."""

    def __init__(self, host: AdapterHost, options: HttpOptions, credentials: Credentials) -> None:
        self.url: str | None = None
        self.requests, self.feed = RequestQueue(host), Feed()
        self.dashboard = Dashboard(host, self.requests, self.feed)
        self.monitoring = Monitoring(self.feed)
        self._host, self._options, self._credentials = host, options, credentials
        self._archive = Archive(host.service.journal_path)
        self._access = AccessCheck(options, credentials)
        self._connections = Connections(lambda: credentials.tls)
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
        self._archive.close()
        self._loop.close()
        if self._listener:
            self._listener.close()

    def routes(self) -> list[web.RouteDef]:
        parts = (
            Api(self._host, self.feed).routes(),
            TaskRoutes(self._host, self.requests, self.feed, self._archive).routes(),
            HistoryRoutes(self.feed, self._archive).routes(),
            DeviceRoutes(self._host, self.requests).routes(),
            self.monitoring.routes(),
            RecordingRoutes(Reader(folder_of(self._archive.path)), self._archive).routes(),
            self.dashboard.routes(),
            static_routes(),
        )
        return [route for part in parts for route in part]

    def _listen(self) -> None:
        self._listener = listen(self._options)
        self.url = url_of(self._listener, self._credentials.tls is not None)

    def _announce(self) -> None:
        self._host.log.info(f"dashboard and HTTP API: {self.url}")

    async def _run(self) -> None:
        @web.middleware
        async def answer(request: web.Request, handler: Any) -> web.StreamResponse:
            return await self._answer(request, handler)

        app = web.Application(middlewares=[answer], client_max_size=MAX_BODY)
        app.add_routes(self.routes())
        app.on_response_prepare.append(add_headers)
        runner = web.AppRunner(app, access_log=None, logger=_SILENT_LOGGER)
        await runner.setup()
        accepting = asyncio.ensure_future(self._accept(runner))
        refreshing = asyncio.ensure_future(self._keep_credentials_fresh())
        await self._stopping.wait()
        accepting.cancel()
        refreshing.cancel()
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

    async def _keep_credentials_fresh(self) -> None:
        while True:
            await asyncio.sleep(REFRESH_PERIOD)
            tokens = self._credentials.tokens
            try:
                self._credentials.refresh()
            except InputError as error:
                self._host.soon(partial(self._host.log.warn, f"{error}; the old one stays in use"))
            if not set(tokens) <= set(self._credentials.tokens):  # a stream may have used one
                for subscriber in list(self.feed.subscribers):
                    subscriber.drop()

    async def _answer(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """Every refusal is JSON, with its cause under `error`."""
        try:
            TOKEN.set(self._access.check(request, public=request.path in _PUBLIC_PATHS))
            _check_query(request)
            with self._connections.serving(request.transport):
                return await handler(request)
        except web.HTTPException as error:
            kept = {k: v for k, v in error.headers.items() if k in ("Allow", "WWW-Authenticate")}
            return web.json_response({"error": error.text}, status=error.status, headers=kept)
        except QueueFullError as error:
            return web.json_response({"error": str(error)}, status=503)
        except JournalError as error:
            return web.json_response({"error": str(error)}, status=500)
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


def _check_query(request: web.Request) -> None:
    if request.query and (resource := request.match_info.route.resource):
        keys = openapi.query_keys(request.method, resource.canonical)
        if keys is not None:
            query.check_keys(request, keys)
