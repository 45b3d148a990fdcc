"""The goals for an AGV without a front. It has no I/O or clock."""

import math

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.nav2.attempts import FELL_SHORT, Nav2Options, Sender
from gaco_fleet.robot.nav2.goals import Nav2Goal, legs_of_goal, poses_along
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import MAX_OFFSET, PathTracker

DWB_ADVICE = "; it stopped near the end, so with DWB lower that controller's own xy_goal_tolerance"
DWB_TOLERANCE = 0.25  # metres, by default
NO_POSE_ADVICE = "; the adapter gets no pose to start the goal from, so check pose_type"


class GoalSender(Sender):
    """Sends a goal whenever the clearance grows. It replaces the last one without a stop.

    A *nudge* is a short path from the robot's pose to the end of the path before it. The
    manager may repeat it many times, although the robot is within Nav2's goal tolerance.
    So a nudge is never progress, and the number of goals for one end is limited.
    """

    def __init__(self, agv: Agv, roadmap: Roadmap, options: Nav2Options) -> None:
        super().__init__(agv, options)
        self._roadmap = roadmap
        self._tracker = PathTracker(agv.speed, SpeedLimits(roadmap))
        self._position: Point | None = None
        self._points: list[Point] = []  # of the latest path that was not a nudge
        self._sent: list[Point] = []  # the ends of the latest goal's legs
        self._last_pose = (math.nan, math.nan, 0.0)  # of the latest goal
        self._nudges = 0  # goals since the manager saw the robot arrive

    @property
    def withdrawn(self) -> bool:
        return self.active and self._arrived and self._points != self._sent[-1:]

    @property
    def _arrived(self) -> bool:
        """True if the manager has seen the robot at the end of its clearance."""
        return len(self._points) < 2

    def speed_limit(self) -> float:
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

    def report_pose(self, x: float, y: float, yaw: float = 0.0) -> None:
        self._position = x, y
        self._tracker.move_to(self._position)

    def retry(self) -> None:
        super().retry()
        self._nudges = 0

    def next_goal(self, now: float) -> Nav2Goal | None:
        self._watch(now)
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
        self._sent, self._last_pose = ends, poses[-1]
        return Nav2Goal(self._begin(now), poses)

    def withdraw(self, now: float) -> None:
        self.active, self._sent = False, []

    def _is_nudge(self, points: list[Point]) -> bool:
        if len(points) < 2 or points[0] in self._points or points[-1:] != self._points[-1:]:
            return False
        return math.dist(points[0], points[-1]) <= MAX_OFFSET

    def _may_repeat(self, now: float) -> bool:
        if not self._arrived:
            return self._may_retry(now, FELL_SHORT)
        is_due = not self.active and now >= self._retry_at
        return is_due and self._nudges <= self._options.retries and not self.stuck

    def _advice(self) -> str:
        if self._position is None:
            return NO_POSE_ADVICE
        return DWB_ADVICE if math.dist(self._position, self._sent[-1]) <= DWB_TOLERANCE else ""

    def _count_failure(self, cause: str) -> None:
        if not self._arrived:
            super()._count_failure(cause)
