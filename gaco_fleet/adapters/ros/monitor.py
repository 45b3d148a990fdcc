"""`fleet/markers` and `/diagnostics`. Each is built only while someone listens."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from gaco_fleet.adapters.ros.building_monitor import BuildingMarkers, device_diagnostics
from gaco_fleet.adapters.ros.diagnostics import agv_diagnostic, planner_diagnostic
from gaco_fleet.adapters.ros.markers import Markers
from gaco_fleet.model.status import Changes, Path
from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import diagnostics_message
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.views import Json

DIAGNOSTICS_PERIOD = 0.9  # seconds; a little under two state periods
SHARE = 0.05  # of the time, at most, for the markers, and as much for the diagnostics
SITE_PERIOD = 5.0  # seconds; RViz forgets all markers when it is reset
SITE_POINTS = 5_000  # points of the map that are sent in a second, on average


class Monitor(Adapter):
    def __init__(self, node: Node) -> None:
        self._node = node
        self._paths: dict[str, Path] = {}
        self._shown: set[tuple[str, int]] = set()
        self._site: list[Marker] = []  # once it has been drawn
        self._viewers = 0
        self._site_due = self._markers_due = self._diagnostics_due = 0.0

    def start(self, host: AdapterHost) -> None:
        self._host = host
        self.on_rebuild()
        create = self._node.create_publisher
        self._drawings = create(MarkerArray, topics.MARKERS, topics.LATEST)
        self._reports = create(DiagnosticArray, topics.DIAGNOSTICS, 10)

    def on_rebuild(self) -> None:
        """The markers of the old map count as shown, so the next drawing deletes what is left."""
        roadmap = self._host.roadmap
        self._markers = (BuildingMarkers if roadmap.is_building else Markers)(roadmap)
        self._shown |= {(marker.ns, marker.id) for marker in self._site}
        self._site, self._site_due = [], 0.0

    def on_turn(self, changes: Changes) -> None:
        self._paths.update(changes.paths)

    def on_state(self, state: Json) -> None:
        now, viewers = time.monotonic(), self._drawings.get_subscription_count()
        if now >= self._markers_due:
            used = time.thread_time()
            if viewers:
                self._draw(state, viewers > self._viewers or now >= self._site_due)
            self._viewers, self._markers_due = viewers, now + (time.thread_time() - used) / SHARE
        if now >= self._diagnostics_due and self._reports.get_subscription_count():
            used = time.thread_time()
            self._report(state)
            self._diagnostics_due = now + max(
                DIAGNOSTICS_PERIOD, (time.thread_time() - used) / SHARE
            )

    def _draw(self, state: Json, with_site: bool) -> None:
        controls = self._host.service.controls
        closed = controls.closed.union(*(area.lanes for area in controls.areas if area.is_closed))
        slowed = [lane for area in controls.areas if not area.is_closed for lane in area.lanes]
        state = {**state, "closed": closed, "slowed": slowed}
        markers = list(self._markers.traffic(state, self._paths))
        before, self._shown = self._shown, {(marker.ns, marker.id) for marker in markers}
        if with_site:
            self._site = self._site or list(self._markers.site())
            markers += self._site
            points = sum(len(marker.points) for marker in self._site)
            self._site_due = time.monotonic() + max(SITE_PERIOD, points / SITE_POINTS)
        gone = before - {(marker.ns, marker.id) for marker in markers}
        markers += [Marker(ns=ns, id=n, action=Marker.DELETE) for ns, n in gone]
        self._drawings.publish(MarkerArray(markers=markers))

    def _report(self, state: Json) -> None:
        namespace = self._node.get_namespace().strip("/")
        statuses = [
            planner_diagnostic(state, self._host.service, namespace),
            *(agv_diagnostic(agv, namespace) for agv in state["agvs"]),
            *device_diagnostics(state, namespace),
        ]
        self._reports.publish(diagnostics_message(statuses, state["time"]))
