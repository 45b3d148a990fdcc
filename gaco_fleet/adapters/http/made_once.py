"""Large answers that never change, or only with the map."""

import asyncio
import json
from collections.abc import Callable
from typing import Any, Protocol

from aiohttp import web

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.service.adapter import AdapterHost


class MadeOnce:
    """It is made on another thread, when it is first asked for."""

    def __init__(self, content_type: str, make: Callable[[], bytes]) -> None:
        self._type, self._make = content_type, make
        self._body: asyncio.Future[bytes] | None = None

    async def answer(self, _: web.Request) -> web.Response:
        if self._body is None:
            self._body = asyncio.ensure_future(asyncio.to_thread(self._make))
        return web.Response(body=await asyncio.shield(self._body), content_type=self._type)


class Answerer(Protocol):
    async def answer(self, request: web.Request, /) -> web.Response: ...


class ForEachMap:
    """It answers for the map that the fleet has now."""

    def __init__(self, host: AdapterHost, make: Callable[[Roadmap], Answerer]) -> None:
        self._host, self._make = host, make
        self._made: tuple[Roadmap, Answerer] | None = None

    async def answer(self, request: web.Request) -> web.Response:
        roadmap = self._host.roadmap
        if self._made is None or self._made[0] is not roadmap:
            self._made = roadmap, self._make(roadmap)
        return await self._made[1].answer(request)


def encode_in_pieces(data: Any) -> bytes:
    """One call of `json.dumps` for a large map would hold the GIL and delay the fleet."""
    return "".join(json.JSONEncoder(separators=(",", ":")).iterencode(data)).encode()
