"""Simulated AGVs as a ROS 2 node. It knows the fleet manager only by its topics."""

import json
import re
from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path, Space
from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import NodeClock, every
from gaco_fleet.ros.convert import json_message, read_path
from gaco_fleet.ros.limits import LimitListener
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.ros.wire import decode_path, encode_pose
from gaco_fleet.scenario.model import Fault, Scenario
from gaco_fleet.service.journal.records import from_command, to_agv
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.fleet import EventQueue, SimFleet
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.actions import SimActionTopics
from gaco_fleet.simulation.ros.devices import SimDeviceTopics

NAME = "simulated_agvs"
TICK = 0.1  # seconds
# Real AGVs do not all report at once. A burst of a thousand poses overruns the queues of DDS.
BURST, BURST_PAUSE = 150, 0.01  # poses, and seconds


class SimNode:
    """An AGV with one of the `spaces` of an earlier run starts there, not on its start node."""

    def __init__(
        self,
        runtime: Runtime,
        scenario: Scenario,
        options: SimOptions,
        spaces: Mapping[str, Space] | None = None,
    ) -> None:
        self.fleet = SimFleet(scenario, options)
        self._spaces = dict(spaces or {})
        self._frame = scenario.roadmap.frame
        self._events = EventQueue(scenario.events)
        self._node = runtime.node(NAME)
        self._log = Log(self._node)
        self._clock = NodeClock(self._node, lambda _: None)  # the fleet manager warns of it
        self._advanced = self._stamp = 0.0
        self._topics: dict[str, _SimulatedTopics] = {}
        self._commands = self._node.create_publisher(String, topics.COMMAND, topics.REQUESTS)
        self._states = self._node.create_subscription(
            String, topics.STATE, self._on_state, topics.LATEST
        )
        self._actions = SimActionTopics(self._node, self.fleet.actions, self._clock, self._log)
        self._devices = None
        if scenario.roadmap.devices:
            self._devices = SimDeviceTopics(self._node, self.fleet.building, self._log)
        self._update_topics()
        self._unreported: deque[str] = deque()
        every(self._node, TICK, self._tick)
        if len(self._topics) > BURST:
            every(self._node, BURST_PAUSE, partial(self._report, BURST))

    def keep_fleet(self) -> None:
        """Stop following the manager's list of AGVs. Like real robots, these then get no state."""
        self._node.destroy_subscription(self._states)

    def change_map(self, roadmap: Roadmap) -> None:
        self.fleet.change_map(roadmap)
        if roadmap.devices and not self._devices:
            self._devices = SimDeviceTopics(self._node, self.fleet.building, self._log)

    def at_rest(self) -> bool:
        return self._events.finished and self.fleet.at_rest(self._clock.now)

    def _on_state(self, message: String) -> None:
        """Put AGVs on the floor and take them off as the fleet gains and loses them."""
        try:
            listed = {agv["name"]: agv for agv in _agvs_in(message.data)}
            added = [_to_agv(agv) for name, agv in listed.items() if name not in self.fleet.agvs]
        except (ValueError, KeyError, TypeError):
            self._log.warn_once(topics.STATE, f"ignoring a foreign message on {topics.STATE}")
            return
        for name in self.fleet.agvs.keys() - listed.keys():
            del self.fleet.agvs[name]
        for agv in added:
            if agv.start is not None:
                self.fleet.add(agv)
        self._update_topics()

    def _update_topics(self) -> None:
        for name in self._topics.keys() - self.fleet.agvs.keys():
            self._topics.pop(name).close()
        for name, agv in self.fleet.agvs.items():
            if name not in self._topics:
                space = self._spaces.pop(name, Space(()))
                if path := next(filter(None, (space.path, *reversed(space.earlier))), None):
                    agv.place(path[0].x, path[0].y)
                    if path[0].yaw is not None:
                        agv.drive.yaw = path[0].yaw
                    self.fleet.building.put(agv, path[0].level)
                self._topics[name] = _SimulatedTopics(self._node, agv, self._clock)

    def _tick(self) -> None:
        self._report(len(self._unreported))
        start, now = self._advanced, self._clock.read()
        self._advanced, self._stamp = now, self._clock.stamp
        for agv in self.fleet.agvs.values():
            agv.advance(start, now)
        if self._devices:
            self._devices.advance(start, now)
        if not self._events.finished and self._commands.get_subscription_count():
            self._play_events(now)
        self._actions.answer()
        self._unreported.extend(self._topics)
        self._report(BURST)

    def _report(self, most: int) -> None:
        for _ in range(min(most, len(self._unreported))):
            if agv_topics := self._topics.get(self._unreported.popleft()):
                agv_topics.report(self._frame, self._stamp)

    def _play_events(self, now: float) -> None:
        for action in self._events.due(now):
            if not isinstance(action, Fault):
                self._commands.publish(json_message(from_command(action)))
                continue
            try:
                self.fleet.inflict(action, now)
            except InputError as error:
                self._log.warn(f"an event was refused: {error}")


def _to_agv(status: dict[str, Any]) -> Agv:
    """In the state, `battery` is the reported charge, which is null until there is a report."""
    described = status | {"loaded": status.get("when_loaded")}
    return to_agv({key: value for key, value in described.items() if value is not None})


def _agvs_in(state: str) -> Any:
    """Reads no further than the AGVs, because a large fleet's routes are far longer."""
    key = re.search(r'[{,]\s*"agvs":\s*', state)
    return json.JSONDecoder().raw_decode(state, key.end() if key else 0)[0]


class _SimulatedTopics:
    """One simulated AGV's end of its topics."""

    def __init__(self, node: Node, agv: SimAgv, clock: NodeClock) -> None:
        self._node, self._agv, self._clock = node, agv, clock
        topic = partial(topics.of, agv.agv.name)
        self._poses = node.create_publisher(PoseStamped, topic(topics.POSE), 1)
        self._battery = node.create_publisher(BatteryState, topic(topics.BATTERY), 1)
        self._limited = LimitListener(node, agv.agv, self._follow, agv.load)
        self._paths = node.create_subscription(
            PathMessage, topic(topics.PATH), self._on_path, topics.LATEST, raw=True
        )

    def report(self, frame: str, stamp: float) -> None:
        agv = self._agv
        if agv.silent_until <= self._clock.now:
            self._poses.publish(encode_pose((*agv.believed_pose, stamp), frame))
            if agv.battery is not None:
                self._battery.publish(BatteryState(percentage=float(agv.battery), present=True))

    def close(self) -> None:
        self._node.destroy_subscription(self._paths)
        self._limited.close()
        self._node.destroy_publisher(self._poses)
        self._node.destroy_publisher(self._battery)

    def _on_path(self, data: bytes) -> None:
        self._clock.read()
        has_front = self._agv.agv.has_front
        self._limited.follow(read_path(decode_path(data), self._clock.offset, has_front))

    def _follow(self, path: Path) -> None:
        self._agv.follow(path, self._clock.now)
