"""The listening socket and its connections, which must not use up the node's file handles."""

import asyncio
import contextlib
import errno
import socket
import ssl
import time
from collections.abc import Callable, Iterator

from gaco_fleet.adapters.http.options import HttpOptions

USUAL_PORTS = range(4226, 4236)
MAX_CONNECTIONS = 384
IDLE_AFTER = 2.0  # seconds without a request, after which a connection may be closed for a new one
HANDSHAKE_TIMEOUT = 5.0  # seconds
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


def url_of(listener: socket.socket, has_tls: bool) -> str:
    """The address for a browser on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    scheme = "https" if has_tls else "http"
    return f"{scheme}://[{host}]:{port}/" if ":" in host else f"{scheme}://{host}:{port}/"


class Connections:
    def __init__(self, tls: Callable[[], ssl.SSLContext | None]) -> None:
        self._tls = tls
        self._opening: set[asyncio.Task[None]] = set()  # a TLS handshake waits for the client
        self._sockets: dict[asyncio.Transport, socket.socket] = {}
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
            self._opening.add(opening := loop.create_task(self._open(client, serve)))
            opening.add_done_callback(self._opening.discard)
            await asyncio.sleep(0)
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
        self._forget_closed()
        for transport in self._since:
            transport.abort()

    async def _open(self, client: socket.socket, serve: Callable[[], asyncio.Protocol]) -> None:
        tls = self._tls()
        try:
            transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                serve, client, ssl=tls, ssl_handshake_timeout=HANDSHAKE_TIMEOUT if tls else None
            )
        except OSError:
            return  # the transport closes the socket
        self._sockets[transport], self._since[transport] = client, time.monotonic()

    def _make_room(self) -> bool:
        self._forget_closed()
        if len(self._since) + len(self._opening) < MAX_CONNECTIONS:
            return True
        idle = [each for each in self._since if each not in self._busy]
        oldest = min(idle, key=self._since.__getitem__, default=None)
        if oldest and time.monotonic() - self._since[oldest] > IDLE_AFTER:
            oldest.abort()
            del self._since[oldest], self._sockets[oldest]
            return True
        return False

    def _forget_closed(self) -> None:
        """A closing transport keeps its file handle until the client has read all data."""
        for transport in [each for each, client in self._sockets.items() if client.fileno() < 0]:
            del self._since[transport], self._sockets[transport]
