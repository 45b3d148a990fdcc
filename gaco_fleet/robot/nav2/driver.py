"""When to send Nav2 which goal, and what its answers mean. It has no I/O or clock."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.nav2.goals import Goal, drivable, poses_along
from gaco_fleet.robot.site import Site

Outcome = Literal["succeeded", "aborted", "cancelled", "rejected"]

FELL_SHORT = (
    "Nav2 ended its goal before the fleet saw the arrival; "
    "set its xy_goal_tolerance below arrival_tolerance"
)


@dataclass(frozen=True)
class Nav2Options:
    action: str = option("{agv}/follow_path", "The FollowPath action; {agv} is the AGV's name.")
    controller_id: str = option("", "Nav2's controller, if it has several.")
    goal_checker_id: str = option("", "Nav2's goal checker, if it has several.")
    progress_checker_id: str = option("", "Nav2's progress checker, if it has several.")
    retries: int = option(5, "Goals sent again without progress, until the AGV is stuck.")
    retry_delay: float = option(2.0, "Seconds from a failure to the next try.")
    timeout: float = option(10.0, "Seconds without an answer or feedback until a goal has failed.")

    def __post_init__(self) -> None:
        if self.retries < 0:
            raise InputError(f"retries must be 0 or more, not {self.retries}")
        for name in ("retry_delay", "timeout"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be above 0, not {getattr(self, name)}")


class Driver:
    """A goal is sent when the clearance's end moves, and replaces the one before without a stop.

    Nav2 reports a replaced goal as aborted, so only the latest goal's outcome counts.
    """

    def __init__(self, agv: Agv, roadmap: Roadmap, options: Nav2Options) -> None:
        self._agv, self._roadmap, self._options = agv, roadmap, options
        self._site = Site(roadmap)
        self._path: Path = ()
        self._sent: list[Point] = []
        self._number = 0
        self._heard_at = self._retry_at = -math.inf
        self._succeeded = False
        self.active = False  # whether Nav2 is at work on the latest goal
        self.failures = 0  # since the AGV last reached a waypoint
        self.cause = ""

    @property
    def stuck(self) -> bool:
        return self.failures > self._options.retries

    @property
    def withdrawn(self) -> bool:
        """Whether Nav2 drives a goal that the latest path does not bear out."""
        points = [(point.x, point.y) for point in self._path]
        return self.active and len(points) < 2 and points != self._sent[-1:]

    def speed_limit(self) -> float:
        """The lowest on the cleared path, or infinity if the AGV need not slow down."""
        points = [(point.x, point.y) for point in self._path]
        least = min((self._site.speed_limit(*ends) for ends in pairwise(points)), default=math.inf)
        return least if least < self._agv.speed else math.inf

    def follow(self, path: Path) -> None:
        if [(p.x, p.y) for p in path[:1]] != [(p.x, p.y) for p in self._path[:1]]:
            self.failures, self.cause = 0, ""
        self._path = path

    def retry(self) -> None:
        """Start afresh, as when someone has freed the AGV or Nav2 has come back."""
        self.failures, self.cause, self._retry_at, self._succeeded = 0, "", -math.inf, False

    def next_goal(self, now: float) -> Goal | None:
        if self.active and now > self._heard_at + self._options.timeout:
            self._fail("Nav2 does not answer", now)
        points = drivable(self._path, now)
        if len(points) < 2:
            return None
        if self._sent[-len(points) :] == points:
            if self.active or now < self._retry_at:
                return None
            if self._succeeded:
                self._succeeded, self.failures, self.cause = False, self.failures + 1, FELL_SHORT
            if self.stuck:
                return None
        self._number, self._sent, self._heard_at = self._number + 1, points, now
        self.active, self._succeeded = True, False
        return Goal(self._number, poses_along(points, self._roadmap))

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
        self._fail(f"the goal was {outcome}{detail and ': '}{detail}", now)
        if outcome == "cancelled":  # by someone who wants the AGV to stand
            self.failures = self._options.retries + 1

    def withdraw(self) -> None:
        """The latest goal is being cancelled, so its outcome is no news."""
        self.active, self._sent = False, []

    def _fail(self, cause: str, now: float) -> None:
        self.active, self._retry_at = False, now + self._options.retry_delay
        if len(self._path) > 1:
            self.failures, self.cause = self.failures + 1, cause
