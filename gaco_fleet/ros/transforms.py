"""Poses from TF.

This does not use tf2_ros, which listens on one fixed topic, because each Nav2 robot has its own.
Only the latest transforms are needed here, and those are easy to chain.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from numpy.typing import NDArray
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.ros.convert import pose_message, seconds

MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Transform(NamedTuple):
    parent: str
    transform: Any
    stamp: float | None  # None if it is static


class _Watch(NamedTuple):
    frame: str
    receive: Callable[[PoseStamped], None]


class TransformTree:
    """The latest transform of each frame. It calls back with the poses of the frames watched."""

    def __init__(self) -> None:
        self._links: dict[str, _Transform] = {}
        self._watches: dict[str, _Watch] = {}
        # For each child frame, the watched frames that get a new pose when it is updated.
        self._moves: dict[str, list[str]] | None = None

    def watch(self, frame: str, base: str, receive: Callable[[PoseStamped], None]) -> None:
        self._watches[base.lstrip("/")], self._moves = _Watch(frame.lstrip("/"), receive), None

    def forget(self, base: str) -> None:
        del self._watches[base.lstrip("/")]
        self._moves = None

    def add(self, transforms: Iterable[TransformStamped], static: bool) -> None:
        changed = []
        for each in transforms:
            child, parent = each.child_frame_id.lstrip("/"), each.header.frame_id.lstrip("/")
            old = self._links.get(child)
            if not old or (old.parent, old.stamp is None) != (parent, static):
                self._moves = None
            stamp = None if static else seconds(each.header.stamp)
            self._links[child] = _Transform(parent, each.transform, stamp)
            changed.append(child)
        if self._moves is None:
            self._moves = self._index()
        for base in {base for child in changed for base in self._moves.get(child, ())}:
            self._watches[base].receive(self._pose(base))

    def gap(self, frame: str, base: str) -> str:
        """Why there is no pose, if transforms have come and do not join the two frames."""
        if not self._links or self._chain(frame.lstrip("/"), base.lstrip("/")):
            return ""
        known = sorted({*self._links, *(link.parent for link in self._links.values())})
        listed = ", ".join(map(quoted, known[:12]))
        return f"TF leads from {quoted(frame)} to no frame {quoted(base)}; it has {listed}"

    def _chain(self, frame: str, base: str) -> list[str]:
        """The frames from `base` up to the one below `frame`, or none if no chain joins them."""
        chain: list[str] = []
        while base != frame:
            if base not in self._links or base in chain:
                return []
            chain.append(base)
            base = self._links[base].parent
        return chain

    def _index(self) -> dict[str, list[str]]:
        """Only an update of the moving link nearest to an AGV counts as a new pose of it.

        AMCL goes on publishing its own link when the odometry has stopped.
        """
        moves = defaultdict(list)
        for base, watch in self._watches.items():
            chain = self._chain(watch.frame, base)
            if moving := [child for child in chain if self._links[child].stamp is not None]:
                moves[moving[0]].append(base)
        return moves

    def _pose(self, base: str) -> PoseStamped:
        """The pose has the stamp of its oldest link."""
        frame = self._watches[base].frame
        links = [self._links[child] for child in self._chain(frame, base)]
        whole = np.eye(4)
        with np.errstate(all="ignore"):  # NaN is refused further on, with a warning
            for link in links:
                whole = _matrix(link.transform) @ whole
        stamp = min((link.stamp for link in links if link.stamp), default=0.0)
        yaw = math.atan2(whole[1, 0], whole[0, 0])
        return pose_message(whole[0, 3], whole[1, 3], yaw, stamp, frame)


def _matrix(transform: Any) -> NDArray[np.float64]:
    turn, shift = transform.rotation, transform.translation
    parts = np.array([turn.x, turn.y, turn.z, turn.w])
    x, y, z, w = parts / np.linalg.norm(parts)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), shift.x],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), shift.y],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), shift.z],
            [0, 0, 0, 1],
        ]
    )


class TransformTopics:
    """One tree for each TF topic, however many AGVs share it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._trees: dict[str, TransformTree] = {}

    def watch(
        self, topic: str, frame: str, base: str, receive: Callable[[PoseStamped], None]
    ) -> None:
        if topic not in self._trees:
            tree = self._trees[topic] = TransformTree()
            for name, qos in ((topic, MOVING), (f"{topic}_static", STATIC)):
                add = partial(_add, tree, qos is STATIC)
                self._node.create_subscription(message_type(), name, add, qos)
        self._trees[topic].watch(frame, base, receive)

    def forget(self, topic: str, base: str) -> None:
        self._trees[topic].forget(base)

    def gap(self, topic: str, frame: str, base: str) -> str:
        return self._trees[topic].gap(frame, base)


def _add(tree: TransformTree, static: bool, message: Any) -> None:
    tree.add(message.transforms, static)


def message_type() -> Any:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        raise InputError(
            "parameter pose_type: TF needs tf2_msgs, which comes only with a ROS installation"
        ) from None
    return TFMessage
