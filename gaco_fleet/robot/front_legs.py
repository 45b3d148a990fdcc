"""The path of an AGV with a front, as moves and turns on the spot."""

import math
from dataclasses import dataclass
from itertools import pairwise

from gaco_fleet.common.progress import locate
from gaco_fleet.model.motion import SHARP_BEND, turn
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, DriveLeg, Pose, hold_at
from gaco_fleet.robot.speed_limits import SpeedLimits

SAME_YAW = 1e-6  # radians
METRES_PER_RADIAN = 0.5  # how much a wrong heading counts when we look for a pose on a path


@dataclass(slots=True)
class FrontLeg(DriveLeg):
    """A move, or a turn on the spot if it has no length. `heading` is the direction of travel."""

    start_yaw: float = 0.0
    end_yaw: float = 0.0

    @property
    def angle(self) -> float:
        """How far the AGV turns on it. It is positive to the left."""
        return turn(self.start_yaw, self.end_yaw)

    @property
    def reverse(self) -> bool:
        return math.cos(self.heading - self.end_yaw) < 0

    def misfit(self, pose: Pose) -> float:
        """How far a pose is from this leg, in metres. A wrong heading adds to it."""
        x, y, yaw = pose
        half = self.angle / 2
        askew = max(abs(turn(self.start_yaw + half, yaw)) - abs(half), 0.0)
        return locate(self, x, y)[1] + METRES_PER_RADIAN * askew


def pose_at(point: Waypoint) -> Pose:
    return point.x, point.y, point.yaw or 0.0


def leg_between(start: Pose, end: Pose, limit: float, depart: float = NO_HOLD) -> FrontLeg:
    length, heading = math.dist(start[:2], end[:2]), end[2]
    if length > SAME_POINT:
        heading = math.atan2(end[1] - start[1], end[0] - start[0])
    else:
        length = 0.0
    return FrontLeg(
        start[:2], end[:2], length, heading, limit, depart, start_yaw=start[2], end_yaw=end[2]
    )


def front_legs(path: Path, limits: SpeedLimits) -> list[FrontLeg]:
    """Their limits are those of the lanes and the path. A repeated pose makes no leg."""
    legs, depart = [], NO_HOLD
    for start, end in pairwise(path):
        depart = max(depart, hold_at(start))
        leg = leg_between(pose_at(start), pose_at(end), end.speed_limit or math.inf, depart)
        if leg.length:
            leg.limit = min(leg.limit, limits.between(leg.start, leg.end))
        if leg.length or abs(leg.angle) > SAME_YAW:
            legs.append(leg)
            depart = NO_HOLD
    return legs


def drives_through(legs: list[FrontLeg], index: int) -> int | None:
    """The next move after `legs[index]`, if the AGV may drive on into it without a stop.

    That needs the same direction, and no more than a gentle bend. Holds are not looked at.
    """
    bend = 0.0
    for following in range(index + 1, len(legs)):
        if legs[following].length:
            return following if legs[following].reverse == legs[index].reverse else None
        bend += abs(legs[following].angle)
        if bend > SHARP_BEND:
            break
    return None
