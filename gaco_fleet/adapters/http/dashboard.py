"""The dashboard's routes: its static files, and under /page the data that it shows."""

import asyncio
import time
import uuid
from functools import partial
from pathlib import Path

from aiohttp import web

from gaco_fleet.adapters.http.access import TOKEN
from gaco_fleet.adapters.http.dashboard_data import (
    floor_png,
    levels_of,
    pheromone_json,
    site_json,
    task_row_json,
)
from gaco_fleet.adapters.http.feed import Feed, StreamContent, encode, event
from gaco_fleet.adapters.http.made_once import MadeOnce, encode_in_pieces
from gaco_fleet.adapters.http.request_queue import RequestQueue
from gaco_fleet.adapters.http.stream import stream
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.colours import COLOURS, TONES

FIELD_PERIOD = 2.0  # seconds for which all viewers share one copy of the pheromone
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_STATIC = Path(__file__).with_name("static")
_FILES = {"/": _STATIC / "index.html"} | {
    f"/static/{file.name}": file for file in _STATIC.iterdir() if file.suffix in _TYPES
}
_COLOURS_PATH = "/static/colours.js"
STATIC_PATHS = (*_FILES, _COLOURS_PATH)
_CONTENT = StreamContent(task_row_json, "frame")


class Dashboard:
    def __init__(self, host: AdapterHost, requests: RequestQueue, feed: Feed) -> None:
        self.viewers = 0
        self._host, self._requests, self._feed, roadmap = host, requests, feed, host.roadmap
        self._field, self._field_due = b"[]", 0.0
        self._run = uuid.uuid4().hex  # when this changes, a page loads the map again
        levels = levels_of(roadmap)
        sites = (site_json(roadmap, *level) for level in levels.items())
        self._site = MadeOnce("application/json", lambda: encode_in_pieces(list(sites)))
        self._floors = {
            f"/page/floor/{number}": MadeOnce("image/png", partial(floor_png, level.occupancy))
            for number, level in enumerate(levels.values())
            if level.occupancy
        }

    def routes(self) -> list[web.RouteDef]:
        return [
            *(web.get(path, self._file) for path in _FILES),
            web.get(_COLOURS_PATH, self._colours),
            web.get("/page/site", self._site.answer),
            *(web.get(path, floor.answer) for path, floor in self._floors.items()),
            web.get("/page/pheromone", self._pheromone),
            web.get("/page/events", self._events, allow_head=False),
        ]

    async def _file(self, request: web.Request) -> web.Response:
        file = _FILES[request.path]
        return web.Response(text=file.read_text("utf-8"), content_type=_TYPES[file.suffix])

    async def _colours(self, _: web.Request) -> web.Response:
        module = b"export default %s;\n" % encode({"colours": COLOURS, "tones": TONES})
        return web.Response(body=module, content_type=_TYPES[".js"])

    async def _pheromone(self, _: web.Request) -> web.Response:
        if time.monotonic() >= self._field_due:
            self._field_due = time.monotonic() + FIELD_PERIOD
            field = await self._requests.ask(lambda: self._host.service.manager.pheromone)
            self._field = await asyncio.to_thread(lambda: encode(pheromone_json(field)))
        return web.Response(body=self._field, content_type="application/json")

    async def _events(self, request: web.Request) -> web.StreamResponse:
        timeline = [(agv, list(spans)) for agv, spans in self._feed.history.timeline.items()]
        start = {"run": self._run, "role": TOKEN.get().role.name, "timeline": timeline}
        opening = event("start", encode(start))
        self.viewers += 1
        try:
            return await stream(request, self._feed, _CONTENT, opening)
        finally:
            self.viewers -= 1
