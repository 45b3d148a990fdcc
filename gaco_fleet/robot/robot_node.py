"""What the nodes that drive one AGV share."""

import math
from collections.abc import Callable

from nav_msgs.msg import Path as PathMessage

from gaco_fleet.common.options import Options
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Path
from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import NodeClock
from gaco_fleet.ros.convert import read_path
from gaco_fleet.ros.limits import LimitListener
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.names import ros_name
from gaco_fleet.ros.parameters import NodeParameters
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.ros.wire import Reading


class RobotNode:
    """`group` is the first part of the node's name, and of the names of its own parameters."""

    def __init__(self, runtime: Runtime, group: str, agv: str, frame: str) -> None:
        self._group, self._agv, self._frame = group, agv, frame
        self.node = runtime.node(
            f"{group}_{ros_name(agv).replace('/', '_')}",
            automatically_declare_parameters_from_overrides=True,
        )
        self.log = Log(self.node)
        self.parameters = NodeParameters(self.node)
        self.clock = NodeClock(self.node, lambda _: None)  # the fleet manager warns of it

    def options(self, defaults: Options) -> Options:
        prefix = f"{self._group}."
        common = self.parameters.read(defaults, prefix)
        return self.parameters.read_for_agvs(common, prefix).get(self._agv, common)

    def claim(self, parameter: str, topic: str, taken: dict[str, str]) -> str:
        """Returns a topic's full name, and refuses it if it is `taken` by another AGV."""
        name = topics.full_name(self.node, topics.of(self._agv, topic))
        if (other := taken.setdefault(name, self._agv)) != self._agv:
            raise InputError(
                f"parameter {self._group}.{parameter}: {other} and {self._agv} would both be "
                f"driven through {name}; put {{agv}} in it"
            )
        return name

    def listen(
        self, agv: Agv, follow: Callable[[Path], None], load: Callable[[bool], None] | None = None
    ) -> None:
        """Subscribe to paths, after all options are read. A bad path is passed on as empty."""
        self.parameters.warn_of_unknown(self.log, self._group)
        limited = LimitListener(self.node, agv, follow, load)

        def receive(message: PathMessage) -> None:
            self.clock.read()
            poses, frame = map(Reading.of, message.poses), message.header.frame_id
            path = read_path(poses, self.clock.offset, agv.has_front)
            if frame and frame.lstrip("/") != self._frame.lstrip("/"):
                fault = f"is in the frame {quoted(frame)}, not {quoted(self._frame)}"
            elif not all(math.isfinite(point.x + point.y + (point.yaw or 0.0)) for point in path):
                fault = "has NaN"
            else:
                limited.follow(path)
                return
            self.log.warn_once(topics.PATH, f"{self._agv}: stopping for a path that {fault}")
            limited.follow(())

        topic = topics.of(self._agv, topics.PATH)
        self.node.create_subscription(PathMessage, topic, receive, topics.LATEST)
