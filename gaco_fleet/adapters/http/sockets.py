"""The listening socket and its connections, which must not use up the node's file handles."""

import asyncio
import contextlib
import errno
import socket
import time
from collections.abc import Callable, Iterator

from gaco_fleet.adapters.http.options import HttpOptions

USUAL_PORTS = range(4226, 4236)
MAX_CONNECTIONS = 128
IDLE_AFTER = 2.0  # seconds without a request, after which a connection may be closed for a new one
POLL = 0.05  # seconds


def listen(options: HttpOptions) -> socket.socket:
    """Raises OSError if the address or a given port is not free."""
    family = socket.AF_INET6 if options.address.version == 6 else socket.AF_INET

    def bind(port: int) -> socket.socket:
        listener = socket.create_server((str(options.address), port), family=family, backlog=1024)
        listener.setblocking(False)
        return listener

    for port in () if options.port else USUAL_PORTS:
        try:
            return bind(port)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
    return bind(options.port)


def url_of(listener: socket.socket) -> str:
    """The address for a browser on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


class Connections:
    def __init__(self) -> None:
        self._since: dict[asyncio.Transport, float] = {}  # when each was last used
        self._busy: set[object] = set()

    async def accept(self, listener: socket.socket, serve: Callable[[], asyncio.Protocol]) -> None:
        """Runs until cancelled. At the limit, new clients wait in the kernel's backlog."""
        loop = asyncio.get_running_loop()
        while True:
            try:
                client, _ = await loop.sock_accept(listener)
            except OSError:
                await asyncio.sleep(POLL)
                continue
            try:
                transport, _ = await loop.connect_accepted_socket(serve, client)
            except OSError:
                client.close()
                continue
            self._since[transport] = time.monotonic()
            while not self._make_room():
                await asyncio.sleep(POLL)

    @contextlib.contextmanager
    def serving(self, transport: asyncio.Transport | None) -> Iterator[None]:
        self._busy.add(transport)
        try:
            yield
        finally:
            self._busy.discard(transport)
            if transport in self._since:
                self._since[transport] = time.monotonic()

    def close(self) -> None:
        for transport in filter(_is_open, self._since):
            transport.abort()

    def _make_room(self) -> bool:
        self._since = {each: since for each, since in self._since.items() if _is_open(each)}
        if len(self._since) < MAX_CONNECTIONS:
            return True
        idle = [each for each in self._since if each not in self._busy]
        oldest = min(idle, key=self._since.__getitem__, default=None)
        if oldest and time.monotonic() - self._since[oldest] > IDLE_AFTER:
            oldest.abort()
            del self._since[oldest]
            return True
        return False


def _is_open(transport: asyncio.Transport) -> bool:
    """A closing transport keeps its file handle until the client has read all data."""
    return bool(transport.get_extra_info("socket").fileno() >= 0)
