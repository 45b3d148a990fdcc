"""The routes that tell of the fleet as it is now, and of the API itself."""

import io

import yaml
from aiohttp import web

from gaco_fleet.adapters.http.feed import Feed, StreamContent, encode
from gaco_fleet.adapters.http.made_once import ForEachMap, MadeOnce, encode_in_pieces
from gaco_fleet.adapters.http.openapi import description
from gaco_fleet.adapters.http.stream import stream
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.schemas import schema
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.views import task_json

_CONTENTS = {
    None: StreamContent(task_json, "state"),
    "task": StreamContent(task_json, None),
    "state": StreamContent(None, "state"),
}


class Api:
    def __init__(self, host: AdapterHost, feed: Feed) -> None:
        self._feed = feed
        self._map = ForEachMap(host, _lane_map)
        self._description = MadeOnce("application/json", lambda: encode(description()))

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/state", self._state),
            web.get("/api/events", self._events, allow_head=False),
            web.get("/api/map", self._map.answer),
            web.get("/api/schemas/{name:task|command}", self._schema),
            web.get("/api/openapi.json", self._description.answer),
        ]

    async def _state(self, _: web.Request) -> web.Response:
        return web.Response(body=self._feed.snapshots["state"](), content_type="application/json")

    async def _events(self, request: web.Request) -> web.StreamResponse:
        only = request.query.get("only")
        if only not in _CONTENTS:
            raise InputError(f"only: needs task or state, not {quoted(only or '')}")
        return await stream(request, self._feed, _CONTENTS[only])

    async def _schema(self, request: web.Request) -> web.Response:
        return web.json_response(schema(request.match_info["name"]))


class _Text(io.StringIO):
    """The YAML parser in C holds the GIL except while it runs Python, such as this `read`."""

    def read(self, size: int | None = -1) -> str:
        return super().read(size)


def _lane_map(roadmap: Roadmap) -> MadeOnce:
    return MadeOnce("application/json", lambda: _lane_map_json(roadmap))


def _lane_map_json(roadmap: Roadmap) -> bytes:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return encode_in_pieces(yaml.load(_Text(lane_map_text(roadmap)), loader))
