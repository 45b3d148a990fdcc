"""`<agv>/loaded`, for each AGV whose shape or limits change with a load."""

from typing import Any

from rclpy.node import Node
from std_msgs.msg import Bool

from gaco_fleet.model.status import Changes, Controls
from gaco_fleet.ros import topics
from gaco_fleet.service.adapter import Adapter, AdapterHost


class LoadTopics(Adapter):
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publishers: dict[str, Any] = {}
        self._sent: dict[str, bool] = {}

    def start(self, host: AdapterHost) -> None:
        self._publish(host.service.controls)

    def on_turn(self, changes: Changes) -> None:
        if changes.controls:
            self._publish(changes.controls)

    def _publish(self, controls: Controls) -> None:
        loads = {agv.name: agv.name in controls.loaded_agvs for agv in controls.agvs if agv.loaded}
        for agv in self._publishers.keys() - loads.keys():
            self._node.destroy_publisher(self._publishers.pop(agv))
        for agv, loaded in loads.items():
            if agv not in self._publishers:
                topic = topics.of(agv, topics.LOADED)
                self._publishers[agv] = self._node.create_publisher(Bool, topic, topics.LATEST)
            if loaded != self._sent.get(agv):
                self._publishers[agv].publish(Bool(data=loaded))
        self._sent = loads
