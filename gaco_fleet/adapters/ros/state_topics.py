"""Schedules and `fleet/state`. They are only for information, so their time is limited."""

import json
import time
from collections.abc import Iterable, Mapping
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.adapters.ros.agv_topics import AgvTopics
from gaco_fleet.common.clock import FleetClock
from gaco_fleet.ros import topics
from gaco_fleet.ros.log import Log
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json, route_json, state_json

SCHEDULE_BUDGET = 0.005  # seconds in each tick
STATE_PERIOD = 0.5  # seconds
STATE_SHARE = 0.05  # of the time, at most
# DDS sends a state through the same buffers as the paths. Megabytes of routes would push those out.
MOST_WHOLE_ROUTES = 500  # AGVs


class StateTopics:
    def __init__(
        self,
        node: Node,
        service: FleetService,
        agvs: Mapping[str, AgvTopics],
        clock: FleetClock,
        log: Log,
        identity: ManagerIdentity,
    ) -> None:
        self._service, self._agvs, self._clock = service, agvs, clock
        self._log, self._identity = log, identity
        self._states = node.create_publisher(String, topics.STATE, topics.LATEST)
        self._rescheduled: dict[str, None] = {}  # a queue without repeats
        self._routes: dict[str, list[Json]] = {}
        self._route_texts: dict[str, str] = {}  # most of a state's size, and rarely changed
        self._due = 0.0

    def reschedule(self, agvs: Iterable[str]) -> None:
        self._rescheduled.update(dict.fromkeys(agvs))

    def renew_stamps(self) -> None:
        self.reschedule(self._routes)

    def forget(self, agv: str) -> None:
        self._routes.pop(agv, None)
        self._route_texts.pop(agv, None)

    def publish_schedules(self) -> None:
        deadline = time.monotonic() + SCHEDULE_BUDGET
        while self._rescheduled and time.monotonic() < deadline:
            agv = next(iter(self._rescheduled))
            del self._rescheduled[agv]
            if agv in self._agvs:
                schedule = self._service.manager.schedule(agv)
                self._agvs[agv].publish_schedule(schedule)
                self._routes[agv] = route = route_json(schedule, self._clock.offset)
                if len(self._agvs) > MOST_WHOLE_ROUTES:
                    route = route[:1] + route[1:][-1:]
                self._route_texts[agv] = f"{_text(agv)}:{_text(route)}"

    def publish_state(self) -> Json | None:
        """Returns the state, if one was due."""
        if (began := time.monotonic()) < self._due:
            return None
        used, service = time.thread_time(), self._service
        state = state_json(service, self._routes, self._clock, self._log.recent, self._identity)
        state["overloaded"] = service.load.overloaded
        rest = _text({key: value for key, value in state.items() if key != "routes"})
        routes = ",".join(self._route_texts.values())
        self._states.publish(String(data=f'{rest[:-1]},"routes":{{{routes}}}}}'))
        self._due = began + max(STATE_PERIOD, (time.thread_time() - used) / STATE_SHARE)
        return state


def _text(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))
