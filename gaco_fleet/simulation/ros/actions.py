"""The simulated AGVs' end of the topics for actions."""

from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.errors import InputError
from gaco_fleet.ros.action_topics import ACTION_REQUEST, ACTION_STATE, REQUESTS
from gaco_fleet.ros.convert import json_message
from gaco_fleet.ros.log import Log
from gaco_fleet.scenario.actions import action_json, parse_action_request
from gaco_fleet.simulation.actions import SimActions


class SimActionTopics:
    def __init__(self, node: Node, actions: SimActions, clock: FleetClock, log: Log) -> None:
        self._actions, self._clock, self._log = actions, clock, log
        self._states = node.create_publisher(String, ACTION_STATE, REQUESTS)
        node.create_subscription(String, ACTION_REQUEST, self._on_request, REQUESTS)

    def answer(self) -> None:
        for answer in self._actions.answers(self._clock.now):
            self._states.publish(json_message(action_json(answer)))

    def _on_request(self, message: String) -> None:
        try:
            self._actions.request(parse_action_request(message.data), self._clock.now)
        except InputError as error:
            self._log.warn_once(ACTION_REQUEST, f"ignoring a message on {ACTION_REQUEST}: {error}")
