"""The path of an AGV with a front, as moves and turns on the spot."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from gaco_fleet.common.progress import locate
from gaco_fleet.model.motion import SAME_HEADING, SHARP_BEND, turn
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import NO_HOLD, SAME_POINT, DriveLeg, Pose, hold_at
from gaco_fleet.robot.speed_limits import SpeedLimits

SAME_YAW = 1e-6  # radians
NUDGE = 0.3  # metres; no longer move is a nudge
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


def first_run(legs: list[FrontLeg], now: float) -> list[int]:
    """The numbers of the first move, and of those that follow it without a stop or a hold."""
    run = [0]
    while following := drives_through(legs, run[-1]):
        if any(leg.depart > now for leg in legs[run[-1] + 1 : following + 1]):
            break
        run.append(following)
    return run


def first_turns(legs: list[FrontLeg], now: float) -> list[FrontLeg]:
    """The first turn, and those that continue it in the same direction without a hold."""

    def continues(leg: FrontLeg) -> bool:
        return not leg.length and leg.angle * legs[0].angle > 0 and leg.depart <= now

    return [legs[0], *takewhile(continues, legs[1:])]


def angle_left(turns: list[FrontLeg], yaw: float) -> float:
    """How far an AGV on the first of these turns has still to turn. It may be over half a turn."""
    return turn(yaw, turns[0].end_yaw) + sum(leg.angle for leg in turns[1:])


def on_axis(move: FrontLeg) -> FrontLeg:
    """A move as a real AGV should drive it. It has the same end.

    For a nudge or a move to the side, it must not swing round to face that end. It drives only
    the part that lies along its own axis.
    """
    axis = move.end_yaw + math.pi * move.reverse
    askew = abs(turn(axis, move.heading))
    if askew <= SAME_HEADING or (move.length > NUDGE and askew <= SHARP_BEND + SAME_HEADING):
        return move
    length = max(move.length * math.cos(askew), SAME_POINT)
    start = move.end[0] - length * math.cos(axis), move.end[1] - length * math.sin(axis)
    return replace(move, start=start, length=length, heading=turn(0.0, axis))
