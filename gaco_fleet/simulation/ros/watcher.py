"""The least gap between AGVs, measured from the poses that they publish."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Bool

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.robot.legs import Pose
from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import seconds, yaw_of
from gaco_fleet.simulation.fleet_gaps import PoseGaps

QUEUE = 50  # poses, and frames that wait for a pose
LONGEST_STEP = 0.5  # seconds between two frames, beyond which an AGV may have turned a corner
JUMP = 1.5  # times its top speed, above which an AGV was lifted and did not cross the floor


class GapWatcher:
    """Compares poses that bear the same stamp, as those of the simulated AGVs do.

    A pose has no level. `place` moves an AGV's position so that the levels lie side by side.
    """

    def __init__(
        self,
        node: Node,
        agvs: Sequence[Agv],
        place: Callable[[str, Point], Point] = lambda _, at: at,
    ) -> None:
        self._agvs, self._shapes, self._place = agvs, list(agvs), place
        self._poses: list[Pose] = []
        self.meter = PoseGaps(agvs)
        self._frames: dict[float, dict[int, Pose]] = {}
        self._measured = 0.0
        for index, agv in enumerate(agvs):
            topic = topics.of(agv.name, topics.POSE)
            node.create_subscription(PoseStamped, topic, partial(self._add, index), QUEUE)
            if agv.loaded:
                topic = topics.of(agv.name, topics.LOADED)
                node.create_subscription(Bool, topic, partial(self._load, index), topics.LATEST)

    def _load(self, index: int, message: Bool) -> None:
        self._shapes[index] = self._agvs[index].when(message.data)
        self.meter.restart(self._shapes)

    def _add(self, index: int, message: PoseStamped) -> None:
        stamp, position = seconds(message.header.stamp), message.pose.position
        frame = self._frames.setdefault(stamp, {})
        x, y = self._place(self._agvs[index].name, (position.x, position.y))
        frame[index] = x, y, yaw_of(message.pose.orientation)
        if len(frame) == len(self._agvs):
            self._measure(stamp, [frame[index] for index in range(len(self._agvs))])
        if len(self._frames) > QUEUE:
            del self._frames[next(iter(self._frames))]

    def _measure(self, stamp: float, poses: list[Pose]) -> None:
        step = stamp - self._measured
        jumped = any(
            math.dist(old[:2], new[:2]) > JUMP * max(agv.speed, agv.reverse_speed or 0.0) * step
            for old, new, agv in zip(self._poses, poses, self._agvs, strict=False)
        )
        if jumped or step > LONGEST_STEP:
            self.meter.restart(self._shapes)
        self._measured, self._poses = stamp, poses
        self.meter.add([pose[:2] for pose in poses], (pose[2] for pose in poses))
