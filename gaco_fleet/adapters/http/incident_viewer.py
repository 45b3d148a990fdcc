"""The dashboard for one incident. It needs no fleet and no ROS, and listens only on loopback."""

import asyncio
import contextlib
import os
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from gaco_fleet.adapters.http.access import AccessCheck
from gaco_fleet.adapters.http.archive import Archive
from gaco_fleet.adapters.http.credentials import Credentials
from gaco_fleet.adapters.http.feed import encode, event
from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.recording_routes import RecordingRoutes
from gaco_fleet.adapters.http.sockets import listen, url_of
from gaco_fleet.adapters.http.static_files import STATIC_PATHS, add_headers, static_routes
from gaco_fleet.errors import InputError
from gaco_fleet.service.recording.reader import Reader


class IncidentViewer:
    """It listens from when it is made, and answers while `serve` runs."""

    def __init__(self, path: Path, port: int) -> None:
        options = HttpOptions(port=port)
        try:
            self._listener = listen(options)
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise InputError(f"cannot listen on port {port}: {cause}") from None
        self.url = url_of(self._listener, has_tls=False)
        self._path, self._access = path, AccessCheck(options, Credentials(options))

    def serve(self) -> None:
        """Never returns."""
        asyncio.run(self._serve())

    async def _serve(self) -> None:
        @web.middleware
        async def answer(request: web.Request, handler: Any) -> web.StreamResponse:
            return await self._answer(request, handler)

        app = web.Application(middlewares=[answer])
        with contextlib.closing(Archive(self._path)) as archive:
            app.add_routes(RecordingRoutes(Reader(self._path), archive).routes())
            app.add_routes([*static_routes(), web.get("/page/events", self._events)])
            app.on_response_prepare.append(add_headers)
            runner = web.AppRunner(app, access_log=None)
            await runner.setup()
            await web.SockSite(runner, self._listener).start()
            await asyncio.Event().wait()

    async def _answer(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._access.check(request, public=request.path in STATIC_PATHS)
            return await handler(request)
        except web.HTTPException as error:
            return web.json_response({"error": error.text}, status=error.status)
        except Exception as error:  # the file may hold anything
            return web.json_response({"error": str(error)}, status=400)

    async def _events(self, _: web.Request) -> web.Response:
        """This one event tells the page that there is no live fleet."""
        body = event("incident", encode({"name": self._path.name}))
        return web.Response(body=body, content_type="text/event-stream")
