"""Where an AGV's poses come from, for any node that needs them."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node

from gaco_fleet.common.options import OptionSource, option
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.ros import topics
from gaco_fleet.ros.amcl import AmclWatcher, Heartbeat
from gaco_fleet.ros.clock import NodeClock
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.polling import PolledTopics
from gaco_fleet.ros.poses import POSE_TYPES, BadPoseError, PoseFilter, into_map
from gaco_fleet.ros.transforms import TransformTopics, message_type
from gaco_fleet.ros.wire import Reading, decode_pose

TF = "TF"
AMCL_TYPE = "PoseWithCovarianceStamped"
TYPES = ", ".join((*POSE_TYPES, TF))

OnPose = Callable[[float, float, float, float], None]  # x, y and yaw in the map, and fleet time


@dataclass(frozen=True)
class PoseOptions:
    pose_type: str = option("PoseStamped", f"How poses come: {TYPES}.")
    pose_topic: str = option("", "Their topic; {agv} is the AGV's name. Empty: the usual one.")
    pose_frame: str = option("", "The frame that they are in. Empty: the map's.")
    pose_offset: tuple[float, ...] = option(
        (0.0, 0.0, 0.0), "Where pose_frame lies in the map: x, y and yaw."
    )
    base_frame: str = option("base_link", "With TF, the AGV's own frame.")
    max_pose_age: float = option(
        2.0, "A pose is ignored if its stamp is more than this many seconds from now."
    )

    def __post_init__(self) -> None:
        if self.pose_type not in (*POSE_TYPES, TF):
            raise InputError(f"pose_type: no type {quoted(self.pose_type)}; use one of {TYPES}")
        if not 0 < self.max_pose_age < math.inf:
            raise InputError(f"max_pose_age must be above 0, not {self.max_pose_age}")
        if len(self.pose_offset) != 3 or not math.isfinite(sum(self.pose_offset)):
            raise InputError(f"pose_offset needs x, y and yaw, not {list(self.pose_offset)}")
        if any(self.pose_offset) and not self.pose_frame:
            raise InputError("pose_offset needs pose_frame, the frame that it places in the map")


@dataclass(frozen=True, slots=True)
class _Receiver:
    """Checks one AGV's poses, and passes them on in the map's frame."""

    agv: str
    options: PoseOptions
    poses: PoseFilter
    on_pose: OnPose
    amcl: AmclWatcher | None
    clock: NodeClock
    log: Log

    def take_message(self, message: Any) -> None:
        self.clock.read()
        self._take(Reading.of(message))

    def take_bytes(self, data: bytes) -> None:
        try:
            reading = decode_pose(data, POSE_TYPES[self.options.pose_type])
        except ValueError as error:
            self.log.warn_once((self.agv, "bytes"), f"{self.agv}: ignoring a pose: {error}")
            return
        if reading.stamp > self.clock.stamp:  # it may have come since the clock was read
            self.clock.read()
        self._take(reading)

    def _take(self, reading: Reading) -> None:
        agv, pose = self.agv, None
        try:
            pose = self.poses.accept(reading)
        except BadPoseError as error:
            advice = "; set pose_frame and pose_offset" if error.kind == "frame" else ""
            self.log.warn_once((agv, error.kind), f"{agv}: ignoring a pose that {error}{advice}")
        if self.amcl:
            self.amcl.note(valid=pose is not None)
        if pose and self.options.pose_frame:
            pose = into_map(pose, self.options.pose_offset)
        if pose:
            self.on_pose(*pose, self.clock.now)


class PoseSources:
    """All the pose subscriptions of one node.

    With `polled`, poses come only while that is read, and the reader reads the clock first.
    Transforms are the exception, because a pose needs all of them and not only the newest.
    """

    def __init__(
        self,
        node: Node,
        parameters: OptionSource,
        frame: str,
        clock: NodeClock,
        log: Log,
        polled: PolledTopics | None = None,
    ) -> None:
        self._polled = polled
        self._node, self._frame, self._clock, self._log = node, frame, clock, log
        self._common = parameters.read(PoseOptions())
        self._own = parameters.read_for_agvs(self._common)
        self._transforms = TransformTopics(node)
        self._origins: dict[str, tuple[str, str]] = {}
        self._cleanups: dict[str, ExitStack] = {}

    def check(self, agv: str) -> None:
        """Raises InputError if `add` would."""
        topic, base = origin = self._origin(agv)
        if self.options(agv).pose_type == TF:
            message_type()
        for other, taken in self._origins.items():
            if other != agv and taken == origin:
                raise InputError(
                    f"parameter pose_topic: {other} and {agv} would both report on {topic}; "
                    f"put {{agv}} in it{base and ', or in base_frame'}"
                )

    def add(self, agv: str, on_pose: OnPose, heartbeat: Heartbeat | None = None) -> None:
        """With a `heartbeat`, an AGV whose AMCL reports only motion does not count as silent."""
        self.check(agv)
        node, options = self._node, self.options(agv)
        topic, base = self._origins[agv] = self._origin(agv)
        cleanup = self._cleanups[agv] = ExitStack()
        poses = PoseFilter(self._frame_of(agv), options.max_pose_age, self._clock)
        amcl = None
        if heartbeat and options.pose_type == AMCL_TYPE:
            amcl = AmclWatcher(node, topic, self._clock, heartbeat)
            cleanup.callback(amcl.close)
        receiver = _Receiver(agv, options, poses, on_pose, amcl, self._clock, self._log)
        if options.pose_type == TF:
            self._transforms.watch(topic, self._frame_of(agv), base, receiver.take_message)
            cleanup.callback(self._transforms.forget, topic, base)
        elif self._polled:
            kind = POSE_TYPES[options.pose_type]
            cleanup.callback(self._polled.add(kind, topic, receiver.take_bytes, raw=True))
        else:
            kind = POSE_TYPES[options.pose_type]
            made = node.create_subscription(kind, topic, receiver.take_message, topics.SENSED)
            cleanup.callback(node.destroy_subscription, made)

    def remove(self, agv: str) -> None:
        if self._origins.pop(agv, None):
            self._cleanups.pop(agv).close()

    def explain_silence(self, agv: str) -> None:
        """Warn of a wrong message type or TF frame. DDS ignores a wrong type with no error."""
        if agv not in self._origins:
            return
        (topic, base), wanted = self._origins[agv], self.options(agv).pose_type
        for publisher in self._node.get_publishers_info_by_topic(topic):
            if (kind := publisher.topic_type.split("/")[-1].replace("TFMessage", TF)) != wanted:
                text = f"{agv}: {topic} carries {kind}, not {wanted}"
                self._log.warn_once((agv, kind), f"{text}; set the parameter pose_type")
        if base and (gap := self._transforms.gap(topic, self._frame_of(agv), base)):
            self._log.warn_once((agv, TF), f"{agv}: {gap}; check base_frame and pose_frame")

    def options(self, agv: str) -> PoseOptions:
        return self._own.get(agv, self._common)

    def _frame_of(self, agv: str) -> str:
        return topics.of(agv, self.options(agv).pose_frame) or self._frame

    def _origin(self, agv: str) -> tuple[str, str]:
        """The AGV's topic and, with TF, its frame. No two AGVs may have the same pair."""
        options = self.options(agv)
        by_tf = options.pose_type == TF
        topic = topics.of(agv, options.pose_topic or (topics.TF if by_tf else topics.POSE))
        base = topics.of(agv, options.base_frame) if by_tf else ""
        return topics.full_name(self._node, topic), base
