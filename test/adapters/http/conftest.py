import http.client
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

from gaco_fleet.adapters.ros.node import FleetNode

PATIENCE = 60  # seconds


class Answer(NamedTuple):
    status: int
    body: object
    headers: object


class Served:
    """A real node and its clients. The fleet's thread is this one, and runs only during a wait."""

    def __init__(self, site, cleanup):
        self.site, self._cleanup = site, cleanup
        self.connection = http.client.HTTPConnection
        self.node = FleetNode(site.runtime, site.scenario, lambda _: site.journal)
        self.clients = cleanup.enter_context(ThreadPoolExecutor(8))

    @property
    def port(self):
        return urlsplit(self.node.web.url).port

    def ask(self, path, body=None, **headers):
        return self.finish(self.clients.submit(self.ask_now, path, body, **headers))

    def finish(self, future):
        self.site.wait(future.done)
        return future.result()

    def ask_now(self, path, body=None, **headers):
        """Without letting the fleet run."""
        with closing(self._request(path, body, headers)) as connection:
            response = connection.getresponse()
            data = response.read()
        is_json = response.headers.get_content_type() == "application/json"
        return Answer(response.status, json.loads(data) if is_json else data, response.headers)

    def events(self, path="/api/events", **headers):
        """Each event's name and data."""
        response = self._cleanup.enter_context(self._request(path, None, headers).getresponse())
        assert response.headers.get_content_type() == "text/event-stream"
        return (
            (line[7:-1].decode(), json.loads(next(response)[6:]))
            for line in response
            if line.startswith(b"event: ")
        )

    def connect(self, sent=b""):
        """A client that reads nothing."""
        client = self._cleanup.enter_context(socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        client.settimeout(PATIENCE)
        client.connect(("127.0.0.1", self.port))
        client.sendall(sent)
        return client

    def _request(self, path, body, headers):
        connection = self.connection("127.0.0.1", self.port, timeout=PATIENCE)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, data, named)
        return connection


@pytest.fixture
def serve(make_site):
    """Takes parameters under `http.`, and changes to the scenario."""

    def start(changes=None, **parameters):
        given = (
            word for item in parameters.items() for word in ("-p", "http.{}:={}".format(*item))
        )
        return Served(make_site(*given, **changes or {}), cleanup)

    with ExitStack() as cleanup:
        yield start


@pytest.fixture
def served(serve):
    return serve()
