"""Schedules and `fleet/state`. They are only for information, so their time is limited."""

import json
import time
from collections.abc import Iterable, Mapping
from typing import Any

from rclpy.node import Node

from gaco_fleet.adapters.ros.agv_topics import AgvTopics
from gaco_fleet.adapters.ros.state_publisher import StatePublisher
from gaco_fleet.common.clock import FleetClock
from gaco_fleet.ros.log import Log
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json, route_json, state_json

SCHEDULE_BUDGET = 0.005  # seconds in each tick
STATE_PERIOD = 0.5  # seconds
STATE_SHARE = 0.05  # of the time, at most
STATE_RATE = 2e6  # bytes a second on the topic, at most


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
        self._states = StatePublisher(node, len(service.controls.agvs))
        self._rescheduled: dict[str, None] = {}  # a queue without repeats
        self._routes: dict[str, list[Json]] = {}
        self._route_texts: dict[str, str] = {}  # most of a state's size, and rarely changed
        self._due = self._topic_due = 0.0

    def close(self) -> None:
        self._states.close()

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
                self._route_texts[agv] = f"{_text(agv)}:{_text(route)}"

    def publish_state(self) -> Json | None:
        """Returns the state, if one was due. The topic may skip a very large one."""
        if (began := time.monotonic()) < self._due:
            return None
        used, service = time.thread_time(), self._service
        state = state_json(service, self._routes, self._clock, self._log.recent, self._identity)
        state["overloaded"] = service.load.overloaded
        if began >= self._topic_due:
            self._states.publish(text := self._state_text(state))
            self._topic_due = began + len(text) / STATE_RATE
        self._due = began + max(STATE_PERIOD, (time.thread_time() - used) / STATE_SHARE)
        return state

    def _state_text(self, state: Json) -> str:
        rest = _text({key: value for key, value in state.items() if key != "routes"})
        routes = ",".join(self._route_texts.values())
        return f'{rest[:-1]},"routes":{{{routes}}}}}'


def _text(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))
