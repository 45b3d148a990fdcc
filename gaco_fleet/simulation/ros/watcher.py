"""The least gap between AGVs, measured from the poses that they publish."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.ros import topics
from gaco_fleet.ros.convert import seconds
from gaco_fleet.simulation.gaps import GapMeter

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
        self._names, self._place = [agv.name for agv in agvs], place
        self._radii = [agv.radius for agv in agvs]
        self._speeds = [agv.speed for agv in agvs]
        self._positions: list[Point] = []
        self.meter = GapMeter(self._radii)
        self._frames: dict[float, dict[int, Point]] = {}
        self._measured = 0.0
        for index, agv in enumerate(agvs):
            topic = topics.of(agv.name, topics.POSE)
            node.create_subscription(PoseStamped, topic, partial(self._add, index), QUEUE)

    def _add(self, index: int, message: PoseStamped) -> None:
        stamp, position = seconds(message.header.stamp), message.pose.position
        frame = self._frames.setdefault(stamp, {})
        frame[index] = self._place(self._names[index], (position.x, position.y))
        if len(frame) == len(self._radii):
            self._measure(stamp, [frame[index] for index in range(len(self._radii))])
        if len(self._frames) > QUEUE:
            del self._frames[next(iter(self._frames))]

    def _measure(self, stamp: float, positions: list[Point]) -> None:
        step = stamp - self._measured
        moves = zip(self._positions, positions, self._speeds, strict=False)
        jumped = any(math.dist(old, new) > JUMP * speed * step for old, new, speed in moves)
        if jumped or step > LONGEST_STEP:
            self.meter.restart(self._radii)
        self._measured, self._positions = stamp, positions
        self.meter.add(positions)
