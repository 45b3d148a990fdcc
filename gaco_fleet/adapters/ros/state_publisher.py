"""The publisher of `fleet/state`. For a large fleet, it has a DDS participant of its own.

A participant sends all its topics through the same buffers. A state of megabytes pushes the paths
out of those, and a path that is lost so is sent again only seconds later.
"""

from contextlib import ExitStack

import rclpy
from rclpy.context import Context
from rclpy.node import Node
from std_msgs.msg import String

from gaco_fleet.ros import topics

SMALL_FLEET = 100  # AGVs, whose state fits into the buffers


class StatePublisher:
    def __init__(self, node: Node, agvs: int) -> None:
        self._cleanup = ExitStack()
        sender, topic = node, topics.STATE
        if agvs > SMALL_FLEET:
            sender, topic = self._node_beside(node), node.resolve_topic_name(topic)
        self._publisher = sender.create_publisher(String, topic, topics.LATEST)

    def publish(self, text: str) -> None:
        self._publisher.publish(String(data=text))

    def close(self) -> None:
        self._cleanup.close()

    def _node_beside(self, node: Node) -> Node:
        """Each context is a participant. This one has the node's domain and security enclave."""
        name, namespace = node.get_name(), node.get_namespace()
        known = node.get_node_names_and_namespaces_with_enclaves()
        enclave = next((each[2] for each in known if each[:2] == (name, namespace)), "/")
        context = Context()
        arguments = ["gaco-fleet", "--ros-args", "--enclave", enclave]
        context.init(arguments, initialize_logging=False, domain_id=node.context.get_domain_id())
        self._cleanup.callback(context.try_shutdown)
        beside: Node = rclpy.create_node(
            f"{name}_state",
            context=context,
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._cleanup.callback(beside.destroy_node)
        return beside
