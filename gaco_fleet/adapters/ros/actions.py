"""Stops' actions over ROS 2."""

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.errors import InputError
from gaco_fleet.model.status import Changes
from gaco_fleet.ros.action_topics import ACTION_REQUEST, ACTION_STATE, REQUESTS, STATES
from gaco_fleet.ros.convert import json_message
from gaco_fleet.scenario.actions import action_json, parse_action_answer
from gaco_fleet.service.action_sync import ActionSync
from gaco_fleet.service.adapter import Adapter, AdapterHost


class ActionTopics(Adapter):
    def __init__(self, node: Node, is_ros_agv: Callable[[str], bool]) -> None:
        self._node, self._sync = node, ActionSync(is_ros_agv)

    def start(self, host: AdapterHost) -> None:
        self._host = host
        self._requests = self._node.create_publisher(String, ACTION_REQUEST, REQUESTS)
        self._node.create_subscription(String, ACTION_STATE, self._on_state, STATES)

    def on_turn(self, changes: Changes) -> None:
        """The first turn repeats every stored status, so an open action is asked for again."""
        host = self._host
        for request in self._sync.requests(host.service.manager, changes.statuses, host.clock.now):
            self._requests.publish(json_message(action_json(request)))

    def _on_state(self, message: String) -> None:
        host = self._host
        try:
            answer = parse_action_answer(message.data)
        except InputError as error:
            host.log.warn_once(ACTION_STATE, f"ignoring a message on {ACTION_STATE}: {error}")
            return
        self._sync.take_answer(host.service.manager, answer, host.now())
