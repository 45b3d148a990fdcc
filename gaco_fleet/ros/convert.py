"""Conversions between ROS messages and the fleet's own types."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import String

from gaco_fleet.common.text import printable
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path

SHORTEST_HOLD = 1e-3  # seconds
LAST_STAMP = 2**31 - 1  # seconds


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def set_stamp(stamp: Any, time: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(min(max(time, 0), LAST_STAMP) * 1e9), 10**9)


def yaw_of(turn: Any) -> float:
    """The heading of a quaternion, which need not be of unit length."""
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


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


def path_message(path: Path, roadmap: Roadmap, now: float, offset: float) -> PathMessage:
    """`offset` turns fleet times into stamps. A hold is the same pose twice."""
    message = PathMessage()
    message.header.frame_id = roadmap.frame
    set_stamp(message.header.stamp, now + offset)
    for point, yaw in zip(path, _headings(path, roadmap), strict=True):
        holds = SHORTEST_HOLD < point.depart - point.arrive < math.inf
        for time in (point.arrive, point.depart) if holds else (point.arrive,):
            message.poses.append(pose_message(point.x, point.y, yaw, time + offset, roadmap.frame))
    return message


def _headings(path: Path, roadmap: Roadmap) -> list[float]:
    """Each pose faces the next. The last takes its node's yaw, or else the last heading."""
    headings, heading = [], 0.0
    for point, following in zip(path, (*path[1:], None), strict=False):
        if following and (following.x, following.y) != (point.x, point.y):
            heading = math.atan2(following.y - point.y, following.x - point.x)
        elif not following and point.node and (yaw := roadmap.nodes[point.node].yaw) is not None:
            heading = yaw
        headings.append(heading)
    return headings


def read_path(message: PathMessage, offset: float) -> Path:
    path: list[Waypoint] = []
    for pose in message.poses:
        position, time = pose.pose.position, seconds(pose.header.stamp) - offset
        if path and (path[-1].x, path[-1].y) == (position.x, position.y):
            path[-1] = replace(path[-1], depart=time)
        else:
            path.append(Waypoint(None, position.x, position.y, time, time))
    return tuple(path)
