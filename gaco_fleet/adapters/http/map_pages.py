"""One map as the dashboard loads it."""

from functools import partial

from aiohttp import web

from gaco_fleet.adapters.http.dashboard_data import floor_png, levels_of, site_json
from gaco_fleet.adapters.http.made_once import MadeOnce, encode_in_pieces
from gaco_fleet.model.roadmap import Roadmap

PARTS = "{part:site|floor/[0-9]+}"  # the end of a route that `answer` serves


class MapPages:
    def __init__(self, roadmap: Roadmap) -> None:
        levels = levels_of(roadmap)
        sites = (site_json(roadmap, *level) for level in levels.items())
        self._parts = {
            f"floor/{number}": MadeOnce("image/png", partial(floor_png, level.occupancy))
            for number, level in enumerate(levels.values())
            if level.occupancy
        }
        self._parts["site"] = MadeOnce("application/json", lambda: encode_in_pieces(list(sites)))

    async def answer(self, request: web.Request) -> web.Response:
        if (part := self._parts.get(request.match_info["part"])) is None:
            raise web.HTTPNotFound(text="the map has no such image")
        return await part.answer(request)
