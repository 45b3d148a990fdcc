"""The routes under /page that give the dashboard the fleet as it is now."""

import asyncio
import time
import uuid

from aiohttp import web

from gaco_fleet.adapters.http.access import TOKEN
from gaco_fleet.adapters.http.dashboard_data import pheromone_json
from gaco_fleet.adapters.http.feed import Feed, StreamContent, encode, event
from gaco_fleet.adapters.http.made_once import ForEachMap
from gaco_fleet.adapters.http.map_pages import PARTS, MapPages
from gaco_fleet.adapters.http.request_queue import RequestQueue
from gaco_fleet.adapters.http.stream import stream
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.frames import task_row_json

FIELD_PERIOD = 2.0  # seconds for which all viewers share one copy of the pheromone
_CONTENT = StreamContent(task_row_json, "frame")


class Dashboard:
    def __init__(self, host: AdapterHost, requests: RequestQueue, feed: Feed) -> None:
        self.viewers = 0
        self._host, self._requests, self._feed = host, requests, feed
        self._field, self._field_due = b"[]", 0.0
        self._run = uuid.uuid4().hex  # when this changes, a page loads the map again

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"/page/{PARTS}", ForEachMap(self._host, MapPages).answer),
            web.get("/page/pheromone", self._pheromone),
            web.get("/page/events", self._events, allow_head=False),
        ]

    async def _pheromone(self, _: web.Request) -> web.Response:
        if time.monotonic() >= self._field_due:
            self._field_due = time.monotonic() + FIELD_PERIOD
            field = await self._requests.ask(lambda: lambda: self._host.service.manager.pheromone())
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
