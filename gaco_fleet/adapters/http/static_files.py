"""The dashboard's page, scripts and styles. They hold nothing of the fleet, so need no token."""

from pathlib import Path

from aiohttp import web

from gaco_fleet.adapters.http.feed import encode
from gaco_fleet.service.colours import COLOURS, TONES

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
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

STATIC_PATHS = (*_FILES, _COLOURS_PATH)


def static_routes() -> list[web.RouteDef]:
    return [*(web.get(path, _file) for path in _FILES), web.get(_COLOURS_PATH, _colours)]


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    """For every answer. They keep other sites from using the page."""
    response.headers.update(_HEADERS)


async def _file(request: web.Request) -> web.Response:
    file = _FILES[request.path]
    return web.Response(text=file.read_text("utf-8"), content_type=_TYPES[file.suffix])


async def _colours(_: web.Request) -> web.Response:
    module = b"export default %s;\n" % encode({"colours": COLOURS, "tones": TONES})
    return web.Response(body=module, content_type=_TYPES[".js"])
