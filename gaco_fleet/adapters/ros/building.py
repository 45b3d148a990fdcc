"""A building over ROS 2: the topics of doors and lifts, and `<agv>/level`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.common.options import OptionSource, option
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.model.devices import DeviceRequest, DeviceState
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.ros import building_topics, topics
from gaco_fleet.ros.convert import json_message
from gaco_fleet.scenario.device_messages import device_json, parse_device_state
from gaco_fleet.service.adapter import Adapter, AdapterHost

RMF_MODES = ("none", "supervised", "direct")


@dataclass(frozen=True)
class DeviceOptions:
    rmf: str = option("none", "Open-RMF's door and lift messages: none, supervised or direct.")

    def __post_init__(self) -> None:
        if self.rmf not in RMF_MODES:
            raise InputError(f'rmf must be one of {", ".join(RMF_MODES)}, not "{self.rmf}"')


class DeviceProtocol(Protocol):
    def set_map(self, roadmap: Roadmap) -> None: ...

    def send(self, request: DeviceRequest) -> None: ...


class BuildingTopics(Adapter):
    """It does nothing on a map without levels or devices."""

    def __init__(self, node: Node, parameters: OptionSource) -> None:
        self._node, self._options = node, parameters.read(DeviceOptions(), "devices.")
        self._manager: BuildingManager | None = None
        self._protocols: list[DeviceProtocol] = []
        self._levels: dict[str, tuple[Any, str | None]] = {}  # the publisher, and the last level

    def start(self, host: AdapterHost) -> None:
        self._host = host
        self.on_rebuild()

    def on_rebuild(self) -> None:
        manager = self._host.service.manager
        self._manager = manager if isinstance(manager, BuildingManager) else None
        if self._manager and not self._protocols:
            self._connect(self._host)
        for protocol in self._protocols:
            protocol.set_map(manager.roadmap)

    def _connect(self, host: AdapterHost) -> None:
        self._protocols.append(_DeviceTopics(self._node, host, self._report))
        if self._options.rmf != "none":
            from gaco_fleet.adapters.ros.rmf_devices import RmfDevices

            supervised = self._options.rmf == "supervised"
            self._protocols.append(RmfDevices(self._node, supervised, self._report))

    def on_turn(self, changes: Changes) -> None:
        if (manager := self._manager) is None:
            return
        for request in manager.device_requests(self._host.clock.now):
            for protocol in self._protocols:
                protocol.send(request)
        if self._host.roadmap.levels and (changes.spaces or changes.controls or not self._levels):
            self._publish_levels(manager)

    def _report(self, state: DeviceState) -> None:
        if self._manager:
            self._manager.report_device(state, self._host.now())

    def _publish_levels(self, manager: BuildingManager) -> None:
        levels = {agv.name: manager.level_of(agv.name) for agv in self._host.service.controls.agvs}
        for agv in self._levels.keys() - levels.keys():
            self._node.destroy_publisher(self._levels.pop(agv)[0])
        for agv, level in levels.items():
            if agv not in self._levels:
                topic = topics.of(agv, building_topics.LEVEL)
                self._levels[agv] = self._node.create_publisher(String, topic, topics.LATEST), None
            publisher, published = self._levels[agv]
            if level is not None and level != published:
                publisher.publish(String(data=level))
                self._levels[agv] = publisher, level


class _DeviceTopics:
    def __init__(
        self, node: Node, host: AdapterHost, report: Callable[[DeviceState], None]
    ) -> None:
        self._host, self._report = host, report
        request, state = building_topics.DEVICE_REQUEST, building_topics.DEVICE_STATE
        self._requests = node.create_publisher(String, request, building_topics.REQUESTS)
        node.create_subscription(String, state, self._on_state, building_topics.STATES)

    def set_map(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap

    def send(self, request: DeviceRequest) -> None:
        self._requests.publish(json_message(device_json(request)))

    def _on_state(self, message: String) -> None:
        try:
            self._report(parse_device_state(message.data, self._roadmap))
        except InputError as error:
            topic = building_topics.DEVICE_STATE
            self._host.log.warn_once(topic, f"ignoring a message on {topic}: {error}")
