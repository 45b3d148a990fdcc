"""Conversions between ROS messages and the fleet's own types."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from gaco_fleet.common.text import printable
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.ros.wire import Reading, encode_path, heading, split_stamp

SHORTEST_HOLD = 1e-3  # seconds


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_stamp(stamp: Any, time: float) -> None:
    stamp.sec, stamp.nanosec = split_stamp(time)


def yaw_of(turn: Any) -> float:
    return heading(turn.x, turn.y, turn.z, turn.w)


def json_message(data: Any) -> String:
    return String(data=json.dumps(data))


def diagnostic(
    name: str, hardware: str, level: bytes, text: str, values: Mapping[str, object]
) -> DiagnosticStatus:
    pairs = [KeyValue(key=k, value=printable(str(v))) for k, v in values.items() if v is not None]
    return DiagnosticStatus(
        level=level,
        name=f"gaco_fleet: {name}",
        message=printable(text),
        hardware_id=hardware,
        values=pairs,
    )


def diagnostics_message(statuses: list[DiagnosticStatus], stamp: float) -> DiagnosticArray:
    message = DiagnosticArray(status=statuses)
    set_stamp(message.header.stamp, stamp)
    return message


def pose_message(x: float, y: float, yaw: float, time: float, frame: str) -> PoseStamped:
    message = PoseStamped()
    message.header.frame_id = frame
    set_stamp(message.header.stamp, time)
    position, orientation = message.pose.position, message.pose.orientation
    position.x, position.y = float(x), float(y)
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def path_bytes(path: Path, roadmap: Roadmap, now: float, offset: float) -> bytes:
    """A nav_msgs/Path. `offset` turns fleet times into stamps. A hold is the same pose twice."""
    poses = []
    for point, yaw in zip(path, _headings(path, roadmap), strict=True):
        poses.append((point.x, point.y, yaw, point.arrive + offset))
        if SHORTEST_HOLD < point.depart - point.arrive < math.inf:
            poses.append((point.x, point.y, yaw, point.depart + offset))
    return encode_path(poses, roadmap.frame, now + offset)


def _headings(path: Path, roadmap: Roadmap) -> list[float]:
    """The path of an AGV with a front has its own.

    For any other, each pose faces the next. The last takes its node's yaw, or the last heading.
    """
    headings, facing = [], 0.0
    for point, following in zip(path, (*path[1:], None), strict=False):
        if point.yaw is not None:
            facing = point.yaw
        elif following and (following.x, following.y) != (point.x, point.y):
            facing = math.atan2(following.y - point.y, following.x - point.x)
        elif not following and (node := roadmap.nodes.get(point.node or "")):
            facing = facing if node.yaw is None else node.yaw
        headings.append(facing)
    return headings


def read_path(poses: Iterable[Reading], offset: float, has_front: bool) -> Path:
    """Only for an AGV with a front do the headings count."""
    path: list[Waypoint] = []
    for pose in poses:
        time, yaw = pose.stamp - offset, pose.yaw if has_front else None
        if path and (path[-1].x, path[-1].y, path[-1].yaw) == (pose.x, pose.y, yaw):
            path[-1] = replace(path[-1], depart=time)
        else:
            path.append(Waypoint(None, pose.x, pose.y, time, time, yaw=yaw))
    return tuple(path)
