"""A cleared path as goals for Nav2's actions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gaco_fleet.model.motion import turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.robot.legs import DriveLeg, Pose, yaw_at

SPACING = 0.05  # metres; Nav2's controllers steer by the poses, not by the lines between them
TURNS_BACK = 0.75 * math.pi  # radians between the headings of two legs


class Nav2Goal(NamedTuple):
    number: int
    poses: list[Pose]
    reverse: bool = False


class SpinGoal(NamedTuple):
    number: int
    angle: float  # positive to the left


def legs_of_goal(legs: Sequence[DriveLeg], now: float) -> list[DriveLeg]:
    """The first legs, as far as one goal can take the robot.

    A goal cannot say "wait", so it ends at a hold. It also ends before the path turns back:
    Nav2 steers for the nearest pose and stops near the last, so it would leave out a loop.
    """
    taken: list[DriveLeg] = []
    for leg in legs:
        turns_back = any(abs(turn(earlier.heading, leg.heading)) > TURNS_BACK for earlier in taken)
        if turns_back or leg.depart > now:
            break
        taken.append(leg)
    return taken


def spaced_poses(legs: Sequence[DriveLeg], driven: float) -> list[Pose]:
    """Poses from the robot, which has `driven` metres of the first leg behind it, to near the end.

    Nav2 looks for the robot only near the start of a goal. Each pose faces along its leg.
    """
    poses = []
    for leg in legs:
        left = leg.length - driven
        steps = max(math.ceil(left / SPACING), 1)
        poses += [(*leg.point_at(driven + left * n / steps), leg.heading) for n in range(steps)]
        driven = 0.0
    return poses


def poses_along(legs: Sequence[DriveLeg], driven: float, roadmap: Roadmap) -> list[Pose]:
    """The poses of a disc's goal. The last takes its node's yaw, if that has one."""
    yaw = yaw_at(legs[-1].end, roadmap)
    return [*spaced_poses(legs, driven), (*legs[-1].end, legs[-1].heading if yaw is None else yaw)]
