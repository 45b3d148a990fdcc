"""Connects the HTTP server to the running fleet."""

import time
from collections.abc import Sequence

from gaco_fleet.adapters.http.credentials import Credentials
from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.server import Server
from gaco_fleet.common.options import OptionSource
from gaco_fleet.model.status import Changes
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.frames import take_frame
from gaco_fleet.service.views import Json

# `fleet/state` is published rarely in a large fleet, so the dashboard gets its own smaller frames.
FRAME_PERIOD = 0.5  # seconds
FRAME_SHARE = 0.03  # of the time, at most. The server's part counts too, since it takes the GIL.


class WebAdapter(Adapter):
    """It only passes data to the server's thread, so a slow client cannot delay the fleet."""

    def __init__(self, parameters: OptionSource) -> None:
        self._options = parameters.read(HttpOptions(), "http.")
        self._credentials = Credentials(self._options) if self._options.enabled else None
        self._server: Server | None = None
        self._frame_due = 0.0
        self._warnings: Sequence[str] = ()

    @property
    def url(self) -> str | None:
        return self._server.url if self._server else None

    @property
    def watched(self) -> bool:
        """Whether anyone has the dashboard open."""
        return bool(self._server and self._server.dashboard.viewers)

    def start(self, host: AdapterHost) -> None:
        self._host = host
        if self._credentials:
            self._server = Server(host, self._options, self._credentials)

    def on_turn(self, changes: Changes) -> None:
        if server := self._server:
            # Statuses go first, so that a task is listed by the time its request is answered.
            if changes.statuses:
                server.call_soon(
                    server.feed.add_statuses, changes.statuses[:], self._host.clock.now
                )
            server.requests.on_stored()
            server.monitoring.note_turn(self._host.service.planner_error)
            if (began := time.monotonic()) >= self._frame_due:
                used = time.thread_time()
                frame = take_frame(self._host, self._warnings, self.watched)
                server.call_soon(server.feed.add_frame, frame)
                used = time.thread_time() - used + self.watched * server.feed.frame_seconds
                self._frame_due = began + max(FRAME_PERIOD, used / FRAME_SHARE)

    def on_state(self, state: Json) -> None:
        if server := self._server:
            self._warnings = state["warnings"]
            server.call_soon(server.feed.add_state, {**state, "routes": dict(state["routes"])})

    def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None
