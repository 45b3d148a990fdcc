"""Checks of incoming poses. An invalid pose is ignored, so its AGV keeps its space."""

import math
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.ros.wire import Reading

POSE_TYPES = {kind.__name__: kind for kind in (PoseStamped, Odometry, PoseWithCovarianceStamped)}
FARTHEST = 1e8  # metres

Pose = tuple[float, float, float]


class BadPoseError(InputError):
    """`kind` is the same for every pose with the same fault."""

    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(cause)
        self.kind = kind


def read_pose(reading: Reading, frame: str) -> Pose:
    """x, y and yaw. An empty frame counts as `frame`."""
    _, given, x, y, z, yaw = reading
    if given != frame and given and given.lstrip("/") != frame.lstrip("/"):
        raise BadPoseError("frame", f"is in the frame {quoted(given)}, not {quoted(frame)}")
    if not (abs(x) < FARTHEST and abs(y) < FARTHEST and math.isfinite(yaw + z)):
        raise BadPoseError("number", "has NaN or a number out of range")
    return x, y, yaw


def into_map(pose: Pose, offset: Sequence[float]) -> Pose:
    """`offset` is where the pose's frame lies in the map."""
    (x, y, yaw), (east, north, turn) = pose, offset
    cos, sin = math.cos(turn), math.sin(turn)
    return east + x * cos - y * sin, north + x * sin + y * cos, math.remainder(yaw + turn, math.tau)


class PoseFilter:
    """Passes one AGV's poses that are valid, fresh and in order. A zero stamp means now."""

    def __init__(self, frame: str, max_age: float, clock: FleetClock) -> None:
        self._frame, self._max_age, self._clock = frame, max_age, clock
        self._latest = 0.0
        self._jumps = clock.jumps
        self._lenient_until = -math.inf

    def accept(self, reading: Reading) -> Pose | None:
        """Raises BadPoseError. Returns None if the clock is the cause; that has its own warning."""
        pose = read_pose(reading, self._frame)
        clock = self._clock
        if not clock.stamp:
            return None
        if clock.jumps != self._jumps:
            self._jumps, self._latest = clock.jumps, 0.0
            self._lenient_until = clock.now + self._max_age
        if stamp := reading.stamp:
            if fault := self._fault_of(stamp):
                if clock.now < self._lenient_until:
                    return None  # sent before the jump
                raise BadPoseError("stamp", fault)
            # Capped at now. Otherwise one early stamp would make the next poses look stale.
            self._latest = min(stamp, clock.stamp)
        return pose

    def _fault_of(self, stamp: float) -> str | None:
        age = self._clock.stamp - stamp
        advice = "check that the clocks agree, and use_sim_time"
        if age > self._max_age:
            return f"is stale, with a stamp {age:.1f} s old; {advice}"
        if age < -self._max_age:
            return f"has a stamp {-age:.1f} s in the future; {advice}"
        if stamp < self._latest:
            return "is stale, with a stamp before the last one; check for a second publisher"
        return None
