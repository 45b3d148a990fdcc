"""Large answers that never change."""

import asyncio
import json
from collections.abc import Callable
from typing import Any

from aiohttp import web


class MadeOnce:
    """It is made on another thread, when it is first asked for."""

    def __init__(self, content_type: str, make: Callable[[], bytes]) -> None:
        self._type, self._make = content_type, make
        self._body: asyncio.Future[bytes] | None = None

    async def answer(self, _: web.Request) -> web.Response:
        if self._body is None:
            self._body = asyncio.ensure_future(asyncio.to_thread(self._make))
        return web.Response(body=await asyncio.shield(self._body), content_type=self._type)


def encode_in_pieces(data: Any) -> bytes:
    """One call of `json.dumps` for a large map would hold the GIL and delay the fleet."""
    return "".join(json.JSONEncoder(separators=(",", ":")).iterencode(data)).encode()
