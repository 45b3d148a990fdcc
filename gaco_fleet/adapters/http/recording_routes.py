"""The routes that read a recording or an incident."""

import time
from dataclasses import asdict

from aiohttp import web

from gaco_fleet.adapters.http import query
from gaco_fleet.adapters.http.archive import Archive
from gaco_fleet.adapters.http.map_pages import PARTS, MapPages
from gaco_fleet.adapters.http.stream import download
from gaco_fleet.errors import InputError
from gaco_fleet.service.recording.reader import USUAL_LENGTH, Reader, decode_map

_INCIDENT_HEADERS = {
    "Content-Type": "application/octet-stream",
    "Content-Disposition": 'attachment; filename="incident.gaco"',
}


class RecordingRoutes:
    def __init__(self, reader: Reader, archive: Archive) -> None:
        self._reader, self._archive = reader, archive
        self._map: tuple[int, MapPages] | None = None  # the last that was asked for

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/recording", self._overview),
            web.get("/api/incident", self._incident, allow_head=False),
            web.get("/page/past/frame", self._frame),
            web.get(f"/page/past/{{map:[0-9]{{1,10}}}}/{PARTS}", self._map_part),
        ]

    async def _overview(self, _: web.Request) -> web.Response:
        return web.json_response(asdict(await self._archive.run(self._reader.overview)))

    async def _incident(self, request: web.Request) -> web.StreamResponse:
        until = query.moment(request, "until", time.time())
        since = query.moment(request, "since", until - USUAL_LENGTH)
        if until < since:
            raise InputError("until: needs to be after since")
        try:
            pieces = await self._archive.run(self._reader.incident, since, until)
        except InputError as error:
            raise web.HTTPNotFound(text=str(error)) from None
        return await download(request, self._archive.paced(pieces), _INCIDENT_HEADERS)

    async def _frame(self, request: web.Request) -> web.Response:
        """It is sent as it was stored, so that looking back takes no time from the fleet."""
        is_after = "after" in request.query
        at = query.moment(request, "after" if is_after else "at", time.time())
        if (moment := await self._archive.run(self._reader.moment, at, is_after)) is None:
            raise web.HTTPNotFound(text="nothing has been recorded")
        headers = {
            "Content-Encoding": "gzip",
            "Frame-Time": repr(moment.frame.label.time),
            "Frame-Map": str(moment.map.checksum),
        }
        body = await self._archive.run(moment.frame.packed)
        return web.Response(body=body, content_type="application/json", headers=headers)

    async def _map_part(self, request: web.Request) -> web.Response:
        checksum = int(request.match_info["map"])
        if self._map is None or self._map[0] != checksum:
            self._map = checksum, await self._archive.run(self._read_map, checksum)
        return await self._map[1].answer(request)

    def _read_map(self, checksum: int) -> MapPages:
        if (block := self._reader.map(checksum)) is None:
            raise web.HTTPNotFound(text="that map is no longer in the recording")
        return block.read(lambda data: MapPages(decode_map(data)))
