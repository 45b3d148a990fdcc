"""Checks the host, the origin and the token of each request."""

import hmac
import re
import socket

from aiohttp import web

from gaco_fleet.adapters.http.options import HttpOptions, parse_address

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]+)?")


class AccessCheck:
    def __init__(self, options: HttpOptions, token: str) -> None:
        self._token = token.encode()
        self._names = {"localhost", *options.host_names}
        if not options.address.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own.partition('.')[0]}.local"}

    def check(self, request: web.Request, public: bool) -> None:
        """Raises an HTTP error to refuse. `public` is for static files, which need no token."""
        host = request.headers.get("Host", "").lower()
        if not self._is_own(host, request):
            raise web.HTTPForbidden(text="the request is for another host; see http.names")
        origin = request.headers.get("Origin")
        # When another site embeds our address, a browser sends this header but no Origin.
        embedded = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        linked = public and request.headers.get("Sec-Fetch-Dest") == "document"
        if origin not in (None, f"http://{host}", f"https://{host}") or (embedded and not linked):
            raise web.HTTPForbidden(text="the request is from another origin")
        if self._token and not public and not self._has_token(request):
            raise web.HTTPUnauthorized(
                text='needs the header "Authorization: Bearer TOKEN", with the right token',
                headers={"WWW-Authenticate": "Bearer"},
            )

    def _is_own(self, host: str, request: web.Request) -> bool:
        """Guards against DNS rebinding. The port is not checked, because tunnels change it."""
        match = _HOST.fullmatch(host)
        name = (match[1] or match[2]) if match else ""
        if name in self._names:
            return True
        address = parse_address(name)
        local = request.transport and request.transport.get_extra_info("sockname")
        return bool(
            address and local and (address.is_loopback or address == parse_address(local[0]))
        )

    def _has_token(self, request: web.Request) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        given = token.strip().encode(errors="replace")
        return scheme.lower() == "bearer" and hmac.compare_digest(given, self._token)
