"""The dashboard's routes: its static files, and under /page the data that it shows."""

import asyncio
import json
import uuid
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from gaco_fleet.adapters.http.dashboard_data import floor_png, site_json, task_row_json
from gaco_fleet.adapters.http.feed import Feed, StreamContent, encode, event
from gaco_fleet.adapters.http.stream import stream
from gaco_fleet.model.roadmap import Roadmap

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_STATIC = Path(__file__).with_name("static")
FILES = {"/": _STATIC / "index.html"} | {
    f"/static/{file.name}": file for file in _STATIC.iterdir() if file.suffix in _TYPES
}
_CONTENT = StreamContent(task_row_json, "frame")


class Dashboard:
    def __init__(self, roadmap: Roadmap, feed: Feed) -> None:
        self.viewers = 0
        self._roadmap, self._feed = roadmap, feed
        self._run = uuid.uuid4().hex  # when this changes, a page loads the map again
        self._cache: dict[str, asyncio.Future[bytes]] = {}

    def routes(self) -> list[web.RouteDef]:
        return [
            *(web.get(path, self._file) for path in FILES),
            web.get("/page/site", self._site),
            web.get("/page/floor", self._floor),
            web.get("/page/events", self._events, allow_head=False),
        ]

    async def _file(self, request: web.Request) -> web.Response:
        file = FILES[request.path]
        return web.Response(text=file.read_text("utf-8"), content_type=_TYPES[file.suffix])

    async def _site(self, _: web.Request) -> web.Response:
        def make() -> bytes:
            # In pieces: one call for a large map would hold the GIL and delay the fleet.
            return "".join(json.JSONEncoder().iterencode(site_json(self._roadmap))).encode()

        return await self._cached("application/json", make)

    async def _floor(self, _: web.Request) -> web.Response:
        if (floor := self._roadmap.occupancy) is None:
            raise web.HTTPNotFound(text="the map has no image")
        return await self._cached("image/png", lambda: floor_png(floor))

    async def _cached(self, kind: str, make: Callable[[], bytes]) -> web.Response:
        if kind not in self._cache:
            self._cache[kind] = asyncio.ensure_future(asyncio.to_thread(make))
        return web.Response(body=await asyncio.shield(self._cache[kind]), content_type=kind)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        timeline = [(agv, list(spans)) for agv, spans in self._feed.history.timeline.items()]
        opening = event("start", encode({"run": self._run, "timeline": timeline}))
        self.viewers += 1
        try:
            return await stream(request, self._feed, _CONTENT, opening)
        finally:
            self.viewers -= 1
