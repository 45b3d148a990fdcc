"""Nav2's answers to goals, and when a goal is tried again. It has no I/O or clock."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Path
from gaco_fleet.robot.nav2.goals import Nav2Goal, SpinGoal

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
    reverse_controller_id: str = option("", "Nav2's controller that drives backwards.")
    spin_action: str = option("{agv}/spin", "The Spin action, for an AGV with a front.")
    yaw_tolerance: float = option(0.05, "Radians within which such an AGV has its heading.")
    retries: int = option(5, "After this many retries without progress, the AGV is stuck.")
    retry_delay: float = option(2.0, "Seconds from a failure to the next try.")
    timeout: float = option(10.0, "A goal has failed after this many seconds without feedback.")

    def __post_init__(self) -> None:
        if self.retries < 0:
            raise InputError(f"retries must be 0 or more, not {self.retries}")
        for name in ("retry_delay", "timeout", "yaw_tolerance"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be above 0, not {getattr(self, name)}")


class Sender(ABC):
    """Nav2 reports a replaced goal as aborted, so only the latest goal's outcome counts."""

    def __init__(self, agv: Agv, options: Nav2Options) -> None:
        self._agv, self._options = agv, options
        self._number = 0
        self._heard_at = self._retry_at = -math.inf
        self._succeeded = False
        self.active = False  # True while Nav2 works on the latest goal
        self.failures = 0  # since the AGV last reached a waypoint
        self.cause = ""
        self.waits_for = ""  # what it needs before it can send a goal

    @property
    def stuck(self) -> bool:
        return self.failures > self._options.retries

    @property
    @abstractmethod
    def withdrawn(self) -> bool:
        """True if Nav2 drives to a goal that the latest path no longer leads to."""

    @abstractmethod
    def withdraw(self, now: float) -> None:
        """The latest goal is being cancelled, so its outcome will be ignored."""

    @abstractmethod
    def speed_limit(self) -> float:
        """The lowest limit on the legs ahead, or infinity if the AGV need not slow down."""

    @abstractmethod
    def follow(self, path: Path) -> None: ...

    @abstractmethod
    def report_pose(self, x: float, y: float, yaw: float) -> None: ...

    @abstractmethod
    def next_goal(self, now: float) -> Nav2Goal | SpinGoal | None: ...

    def retry(self) -> None:
        """Forget the failures, because someone has freed the AGV or Nav2 has come back."""
        self.failures, self.cause, self._retry_at, self._succeeded = 0, "", -math.inf, False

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

    def _watch(self, now: float) -> None:
        if self.active and now > self._heard_at + self._options.timeout:
            self._fail("Nav2 does not answer", now)

    def _begin(self, now: float) -> int:
        """Returns the new goal's number."""
        self._number, self._heard_at = self._number + 1, now
        self.active, self._succeeded = True, False
        return self._number

    def _may_retry(self, now: float, fell_short: str) -> bool:
        """True if it is time for another goal to the same end. Counts a goal that fell short."""
        if self.active or now < self._retry_at:
            return False
        if self._succeeded:
            self._succeeded, self.failures, self.cause = False, self.failures + 1, fell_short
        return not self.stuck

    def _advice(self) -> str:
        """The likely cause of an abort. On Humble, Nav2 itself gives none."""
        return ""

    def _fail(self, cause: str, now: float) -> None:
        self.active, self._retry_at = False, now + self._options.retry_delay
        self._count_failure(cause)

    def _count_failure(self, cause: str) -> None:
        self.failures, self.cause = self.failures + 1, cause
