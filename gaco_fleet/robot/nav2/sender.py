"""When to send Nav2 which goal, and what its answers mean. It has no I/O or clock."""

import math
from dataclasses import dataclass
from typing import Literal

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.nav2.goals import Nav2Goal, legs_of_goal, poses_along
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import MAX_OFFSET, PathTracker

Outcome = Literal["succeeded", "aborted", "cancelled", "rejected"]

FELL_SHORT = (
    "Nav2 ended its goal before the fleet saw the arrival; "
    "set its xy_goal_tolerance below arrival_tolerance"
)
DWB_ADVICE = "; it stopped near the end, so with DWB lower that controller's own xy_goal_tolerance"
DWB_TOLERANCE = 0.25  # metres, by default
NO_POSE_ADVICE = "; the adapter gets no pose to start the goal from, so check pose_type"


@dataclass(frozen=True)
class Nav2Options:
    action: str = option("{agv}/follow_path", "The FollowPath action; {agv} is the AGV's name.")
    controller_id: str = option("", "Nav2's controller, if it has several.")
    goal_checker_id: str = option("", "Nav2's goal checker, if it has several.")
    progress_checker_id: str = option("", "Nav2's progress checker, if it has several.")
    retries: int = option(5, "After this many retries without progress, the AGV is stuck.")
    retry_delay: float = option(2.0, "Seconds from a failure to the next try.")
    timeout: float = option(10.0, "A goal has failed after this many seconds without feedback.")

    def __post_init__(self) -> None:
        if self.retries < 0:
            raise InputError(f"retries must be 0 or more, not {self.retries}")
        for name in ("retry_delay", "timeout"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be above 0, not {getattr(self, name)}")


class GoalSender:
    """Sends a goal whenever the clearance grows. It replaces the last one without a stop.

    Nav2 reports a replaced goal as aborted, so only the latest goal's outcome counts.

    A *nudge* is a short path from the robot's pose to the end of the path before it. The
    manager may repeat it many times, although the robot is within Nav2's goal tolerance.
    So a nudge is never progress, and the number of goals for one end is limited.
    """

    def __init__(self, agv: Agv, roadmap: Roadmap, options: Nav2Options) -> None:
        self._agv, self._roadmap, self._options = agv, roadmap, options
        self._tracker = PathTracker(agv.speed, SpeedLimits(roadmap))
        self._position: Point | None = None
        self._points: list[Point] = []  # of the latest path that was not a nudge
        self._sent: list[Point] = []  # the ends of the latest goal's legs
        self._last_pose = (math.nan, math.nan, 0.0)  # of the latest goal
        self._nudges = 0  # goals since the manager saw the robot arrive
        self._number = 0
        self._heard_at = self._retry_at = -math.inf
        self._succeeded = False
        self.active = False  # True while Nav2 works on the latest goal
        self.failures = 0  # since the AGV last reached a waypoint
        self.cause = ""

    @property
    def stuck(self) -> bool:
        return self.failures > self._options.retries

    @property
    def withdrawn(self) -> bool:
        """True if Nav2 drives to a goal that the latest path no longer leads to."""
        return self.active and self._arrived and self._points != self._sent[-1:]

    @property
    def _arrived(self) -> bool:
        """True if the manager has seen the robot at the end of its clearance."""
        return len(self._points) < 2

    def speed_limit(self) -> float:
        """The lowest limit on the legs ahead, or infinity if the AGV need not slow down."""
        least = min((leg.limit for leg in self._tracker.legs), default=math.inf)
        return least if least < self._agv.speed else math.inf

    def follow(self, path: Path) -> None:
        points = [(point.x, point.y) for point in path]
        if not self._is_nudge(points):
            if points[:1] != self._points[:1]:
                self.failures, self.cause, self._succeeded = 0, "", False
            self._points, self._nudges = points, 0
        position = self._position or (points[0] if points else (0.0, 0.0))
        # The manager saw the robot reach the path's start, and Nav2 may never get nearer to it.
        self._tracker.finish(self._tracker.replace(path, position))
        self._tracker.move_to(position)

    def report_pose(self, x: float, y: float) -> None:
        self._position = x, y
        self._tracker.move_to(self._position)

    def retry(self) -> None:
        """Forget the failures, because someone has freed the AGV or Nav2 has come back."""
        self.failures, self.cause, self._retry_at, self._succeeded = 0, "", -math.inf, False
        self._nudges = 0

    def next_goal(self, now: float) -> Nav2Goal | None:
        if self.active and now > self._heard_at + self._options.timeout:
            self._fail("Nav2 does not answer", now)
        legs = legs_of_goal(self._tracker.legs, now)
        ends = [leg.end for leg in legs]
        repeats = self._sent[-len(ends) :] == ends
        if not legs or (repeats and not self._may_repeat(now)):
            return None
        poses = poses_along(legs, self._tracker.along, self._roadmap)
        if repeats:  # Nav2 would turn the robot to the heading of a nudge, however short
            poses[-1] = self._last_pose
        if self._arrived:  # no new path will tell whether this nudge worked
            self._nudges += 1
            self._tracker.finish(len(legs))
        self._number, self._sent, self._heard_at = self._number + 1, ends, now
        self.active, self._succeeded, self._last_pose = True, False, poses[-1]
        return Nav2Goal(self._number, poses)

    def hear(self, number: int, now: float) -> None:
        """A goal was accepted, or gave feedback."""
        if number == self._number:
            self._heard_at = now

    def end(self, number: int, outcome: Outcome, detail: str, now: float) -> None:
        if number != self._number or not self.active:
            return
        if outcome == "succeeded":
            self.active, self._succeeded = False, True
            self._retry_at = now + self._options.retry_delay
            return
        advice = self._advice() if outcome == "aborted" else ""
        self._fail(f"the goal was {outcome}{detail and ': '}{detail}{advice}", now)
        if outcome == "cancelled":  # by someone who wants the AGV to stand
            self.failures = self._options.retries + 1

    def withdraw(self) -> None:
        """The latest goal is being cancelled, so its outcome will be ignored."""
        self.active, self._sent = False, []

    def _is_nudge(self, points: list[Point]) -> bool:
        if len(points) < 2 or points[0] in self._points or points[-1:] != self._points[-1:]:
            return False
        return math.dist(points[0], points[-1]) <= MAX_OFFSET

    def _may_repeat(self, now: float) -> bool:
        """True if it is time for another goal to the same end. Counts a goal that fell short."""
        if self.active or now < self._retry_at:
            return False
        if self._arrived:
            return self._nudges <= self._options.retries and not self.stuck
        if self._succeeded:
            self._succeeded, self.failures, self.cause = False, self.failures + 1, FELL_SHORT
        return not self.stuck

    def _advice(self) -> str:
        """The likely cause of an abort. On Humble, Nav2 itself gives none."""
        if self._position is None:
            return NO_POSE_ADVICE
        return DWB_ADVICE if math.dist(self._position, self._sent[-1]) <= DWB_TOLERANCE else ""

    def _fail(self, cause: str, now: float) -> None:
        self.active, self._retry_at = False, now + self._options.retry_delay
        if not self._arrived:
            self.failures, self.cause = self.failures + 1, cause
