"""Checks the host, the origin and the token's role for each request."""

import hmac
import re
import socket
from contextvars import ContextVar

from aiohttp import web

from gaco_fleet.adapters.http.credentials import Credentials
from gaco_fleet.adapters.http.options import HttpOptions, parse_address
from gaco_fleet.adapters.http.tokens import Role, Token

# The token of the request that is being answered. Each connection has a context of its own.
TOKEN: ContextVar[Token] = ContextVar("token")

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]+)?")


class AccessCheck:
    def __init__(self, options: HttpOptions, credentials: Credentials) -> None:
        self._credentials = credentials
        self._names = {"localhost", *options.host_names}
        if not options.address.is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own.partition('.')[0]}.local"}

    def check(self, request: web.Request, public: bool) -> Token:
        """Raises an HTTP error to refuse. `public` is for what needs no token."""
        host = request.headers.get("Host", "").lower()
        if not self._is_own(host, request):
            raise web.HTTPForbidden(text="the request is for another host; see http.names")
        origin = request.headers.get("Origin")
        # When another site embeds our address, a browser sends this header but no Origin.
        embedded = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        linked = public and request.headers.get("Sec-Fetch-Dest") == "document"
        if origin not in (None, f"http://{host}", f"https://{host}") or (embedded and not linked):
            raise web.HTTPForbidden(text="the request is from another origin")
        if public or not self._credentials.tokens:
            return Token(role=Role.read if public else Role.command)
        token, needed = self._token_of(request), _needed_role(request)
        if token.role < needed:
            cause = f"this needs the role {needed.name}, and the token has {token.role.name}"
            raise web.HTTPForbidden(text=cause)
        return token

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

    def _token_of(self, request: web.Request) -> Token:
        scheme, _, text = request.headers.get("Authorization", "").partition(" ")
        given = text.strip().encode(errors="replace")
        found = [t for t in self._credentials.tokens if hmac.compare_digest(given, t.secret)]
        if scheme.lower() != "bearer" or not found:
            raise web.HTTPUnauthorized(
                text='needs the header "Authorization: Bearer TOKEN", with the right token',
                headers={"WWW-Authenticate": "Bearer"},
            )
        return found[0]


def _needed_role(request: web.Request) -> Role:
    if request.method in ("GET", "HEAD"):
        return Role.read
    return Role.task if request.path == "/api/tasks" else Role.command
