"""Poses and paths as the bytes that ROS 2 sends: CDR, the encoding of the DDS standard.

Building or reading one rclpy message takes longer than all the rest that is done with it. A
thousand AGVs send ten thousand poses a second, so these two kinds of message skip that step.
"""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.serialization import deserialize_message

PLAIN = b"\x00\x01\x00\x00"  # starts little-endian CDR, and does not count for alignment
LAST_STAMP = 2**31 - 1  # seconds
HEADER = struct.Struct("<iII")  # seconds, nanoseconds, and the size of the frame's name
SIZE = struct.Struct("<I")
POSE = struct.Struct("<7d")  # a position and a quaternion

TimedPose = tuple[float, float, float, float]  # x, y, yaw and the stamp in seconds


class Reading(NamedTuple):
    """What a pose message of any type says. Nothing in it is checked yet."""

    stamp: float
    frame: str
    x: float
    y: float
    z: float
    yaw: float

    @classmethod
    def of(cls, message: Any) -> "Reading":
        header = message.header
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        at, turn = pose.position, pose.orientation
        stamp = header.stamp.sec + header.stamp.nanosec * 1e-9
        return cls(
            stamp, header.frame_id, at.x, at.y, at.z, heading(turn.x, turn.y, turn.z, turn.w)
        )


def heading(x: float, y: float, z: float, w: float) -> float:
    """Of a quaternion, which need not be of unit length."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def split_stamp(time: float) -> tuple[int, int]:
    """Seconds and nanoseconds."""
    return divmod(round(min(max(time, 0), LAST_STAMP) * 1e9), 10**9)


def decode_pose(data: bytes, kind: Any) -> Reading:
    """`kind` is the message's type. Raises ValueError if the bytes are no such message."""
    if data[:2] != PLAIN[:2]:
        return Reading.of(_deserialized(data, kind))
    try:
        return _pose_at(data, len(PLAIN), kind is Odometry)[0]
    except struct.error:
        raise ValueError("the message is too short") from None


def decode_path(data: bytes) -> list[Reading]:
    if data[:2] != PLAIN[:2]:
        return [Reading.of(pose) for pose in _deserialized(data, PathMessage).poses]
    at = _aligned(len(PLAIN) + HEADER.size + HEADER.unpack_from(data, len(PLAIN))[2], 4)
    count, at, poses = SIZE.unpack_from(data, at)[0], at + SIZE.size, []
    for _ in range(count):
        pose, at = _pose_at(data, at, False)
        poses.append(pose)
    return poses


def encode_pose(pose: TimedPose, frame: str) -> bytes:
    """A PoseStamped."""
    return PLAIN + _packed(pose, frame.encode(), 0)


def encode_path(poses: Sequence[TimedPose], frame: str, stamp: float) -> bytes:
    name = frame.encode()
    header = HEADER.pack(*split_stamp(stamp), len(name) + 1) + name + bytes(4 - len(name) % 4)
    parts, offset = [PLAIN, header, SIZE.pack(len(poses))], (len(header) + SIZE.size) % 8
    for pose in poses:
        parts.append(_packed(pose, name, offset))
        offset = 0
    return b"".join(parts)


def _pose_at(data: bytes, at: int, has_child_frame: bool) -> tuple[Reading, int]:
    """A header and a pose, and where they end."""
    seconds, nanoseconds, size = HEADER.unpack_from(data, at)
    at += HEADER.size + size
    frame = data[at - size : at - 1].decode(errors="replace")
    if has_child_frame:
        at = _aligned(at, 4)
        at += SIZE.size + SIZE.unpack_from(data, at)[0]
    at = _aligned(at, 8)
    x, y, z, qx, qy, qz, qw = POSE.unpack_from(data, at)
    stamp = seconds + nanoseconds * 1e-9
    return Reading(stamp, frame, x, y, z, heading(qx, qy, qz, qw)), at + POSE.size


def _aligned(at: int, size: int) -> int:
    return at + (len(PLAIN) - at) % size


def _packed(pose: TimedPose, name: bytes, offset: int) -> bytes:
    x, y, yaw, time = pose
    seconds, nanoseconds = split_stamp(time)
    z, w = math.sin(yaw / 2), math.cos(yaw / 2)
    return _layout(len(name), offset).pack(seconds, nanoseconds, len(name) + 1, name, x, y, z, w)


@lru_cache
def _layout(name_size: int, offset: int) -> struct.Struct:
    """A flat PoseStamped that begins `offset` bytes after a multiple of 8. Padding is zeros."""
    padded = name_size + 8 - (offset + HEADER.size + name_size) % 8
    return struct.Struct(f"<iII{padded}s2d24x2d")


def _deserialized(data: bytes, kind: Any) -> Any:
    try:
        return deserialize_message(data, kind)
    except RuntimeError:
        raise ValueError("the message cannot be decoded") from None
