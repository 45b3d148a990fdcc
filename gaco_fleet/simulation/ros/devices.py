"""The simulated doors' and lifts' end of their topics."""

from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.errors import InputError
from gaco_fleet.ros.building_topics import DEVICE_REQUEST, DEVICE_STATE, REQUESTS
from gaco_fleet.ros.convert import json_message
from gaco_fleet.ros.log import Log
from gaco_fleet.scenario.device_messages import device_json, parse_device_request
from gaco_fleet.simulation.building import SimBuilding


class SimDeviceTopics:
    def __init__(self, node: Node, building: SimBuilding, log: Log) -> None:
        self._building, self._log = building, log
        self._states = node.create_publisher(String, DEVICE_STATE, REQUESTS)
        node.create_subscription(String, DEVICE_REQUEST, self._on_request, REQUESTS)

    def advance(self, start: float, end: float) -> None:
        self._building.advance(start, end)
        for state in self._building.reports(end):
            self._states.publish(json_message(device_json(state)))

    def _on_request(self, message: String) -> None:
        try:
            self._building.request([parse_device_request(message.data)])
        except InputError as error:
            self._log.warn_once(DEVICE_REQUEST, f"ignoring a message on {DEVICE_REQUEST}: {error}")
