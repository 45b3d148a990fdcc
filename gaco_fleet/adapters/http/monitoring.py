"""Health and Prometheus metrics, for a plant's monitoring."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

from aiohttp import web
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.exposition import choose_encoder

from gaco_fleet.adapters.http.feed import Feed
from gaco_fleet.model.status import Activity
from gaco_fleet.model.task import ENDED, TaskStatus

LONGEST_TURN = 5.0  # seconds without a turn, after which the fleet is not being managed
_BUCKETS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 3600, 14400)  # seconds


class Monitoring:
    """Only `note_turn` is called on the fleet's thread."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._last_turn, self._planner_error = time.monotonic(), ""
        self._ended = Counter(dict.fromkeys(ENDED, 0))
        self._registry = registry = CollectorRegistry()
        self._lead_time, self._wait = (
            Histogram(f"gaco_fleet_task_{name}_seconds", text, buckets=_BUCKETS, registry=registry)
            for name, text in (
                ("lead_time", "From a done task's arrival or release until its end."),
                ("wait", "From a done task's arrival or release until it first had an AGV."),
            )
        )
        ProcessCollector(registry=registry)
        registry.register(self)
        feed.on_end = self._note_end

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/health", self._health), web.get("/metrics", self._metrics)]

    def note_turn(self, planner_error: str) -> None:
        self._last_turn, self._planner_error = time.monotonic(), planner_error

    def collect(self) -> Iterator[Metric]:
        frame = self._feed.frame
        states = Counter({"queued": 0, "active": 0})
        states.update(status.state for status in self._feed.open.values())
        activities = Counter(dict.fromkeys(get_args(Activity), 0))
        activities.update(agv.activity for agv in frame.agvs)
        batteries = {a.agv.name: a.battery for a in frame.agvs if a.battery is not None}
        avoided = sum(bool(device["problem"]) for device in frame.devices)
        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        for kind, name, text, label, values in (
            (gauge, "tasks_open", "Open tasks.", "state", states),
            (counter, "tasks_ended", "Tasks that have ended.", "state", self._ended),
            (gauge, "agvs", "AGVs.", "activity", activities),
            (gauge, "agv_battery_ratio", "An AGV's charge, from 0 to 1.", "agv", batteries),
        ):
            family = kind(f"gaco_fleet_{name}", text, labels=[label])
            for key, value in values.items():
                family.add_metric([key], value)
            yield family
        for kind, name, text, number in (
            (gauge, "healthy", "1 while /api/health answers 200.", not self._fault()),
            (gauge, "paused", "1 while the whole fleet is paused.", frame.controls.paused),
            (gauge, "overloaded", "1 while the node is late for its AGVs.", frame.overloaded),
            (gauge, "devices_avoided", "Doors and lifts that have a problem.", avoided),
            (gauge, "closed_lanes", "Closed lanes.", len(frame.controls.closed)),
            (counter, "replans", "Replans.", frame.planner.replans),
            (gauge, "last_replan_seconds", "How long the last replan took.", frame.planner.seconds),
            (counter, "planner_failures", "Replans that failed.", frame.planner.failures),
        ):
            yield kind(f"gaco_fleet_{name}", text, float(number))

    def _note_end(self, statuses: Sequence[TaskStatus]) -> None:
        for status in statuses:
            self._ended[status.state] += 1
            history = status.history
            for times, seconds in (
                (self._lead_time, history.lead_time),
                (self._wait, history.wait),
            ):
                if status.state == "done" and seconds is not None:
                    times.observe(seconds)

    def _fault(self) -> str:
        """This needs no token, so it has no names in it."""
        if (silence := time.monotonic() - self._last_turn) > LONGEST_TURN:
            return f"the fleet has not been managed for {silence:.0f} s"
        return "the planner fails; see the node's log" if self._planner_error else ""

    async def _health(self, _: web.Request) -> web.Response:
        if fault := self._fault():
            return web.json_response({"status": "failing", "error": fault}, status=503)
        return web.json_response({"status": "ok"})

    async def _metrics(self, request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(self._registry), headers={"Content-Type": content_type})
