"""What dispatch knows of one AGV's battery."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.roadmap import Point

FULL = 0.98  # many batteries never report 1
SHORTEST_STEP = 0.25  # metres; less may be the noise of a pose
LARGEST_STEP = 0.1  # of the charge; a larger change between two reports is not from driving
LEAST_MEASURED = 0.05  # of the charge, before a learned range is used
WELL_MEASURED = 0.25  # of the charge, before a learned range may rule a task out
MOST_MEASURED = 1.0  # of the charge; older driving is forgotten
WORTH_STORING = 0.1  # the share by which a learned range must change


@dataclass(frozen=True)
class ChargeNeed:
    """The AGV takes no task until it has this charge."""

    level: float
    cause: Literal["low", "task", "command"]
    task: str | None = None  # the one that it charges for
    chargers: frozenset[int] = frozenset()  # those that are near enough to that task


class Battery:
    """Charges run from 0 to 1. `level` is None until the AGV has reported one."""

    def __init__(self, agv: Agv) -> None:
        self.level: float | None = None
        self.need: ChargeNeed | None = None
        self.full = FULL  # the most that it is known to take
        self._is_given = agv.range is not None
        self.range = agv.range  # metres on a full charge, if known
        self._mark: tuple[Point, float] | None = None  # where it last was, and its charge there
        self._metres = self._used = 0.0
        self._lesson = BatteryRecord(agv.name)  # the measurement as it was last worth storing

    @property
    def range_is_sure(self) -> bool:
        return self._is_given or self._used >= WELL_MEASURED

    @property
    def record(self) -> BatteryRecord | None:
        """What a restart must not lose. It changes seldom."""
        until = self.need.level if self.need and self.need.cause == "command" else None
        return replace(self._lesson, until=until) if self._lesson.used or until else None

    def restore(self, record: BatteryRecord) -> None:
        self.need = ChargeNeed(record.until, "command") if record.until else None
        if not self._is_given:
            self._add(record.metres, record.used)

    def report(self, level: float, point: Point, is_driving: bool) -> bool:
        """Returns whether `record` has changed."""
        self.level, lesson = level, self._lesson
        if self._is_given:
            return False
        if self._mark is None or not is_driving:
            self._mark = point, level
        elif (metres := math.dist(point, self._mark[0])) >= SHORTEST_STEP:
            self._measure(metres, self._mark[1] - level)
            self._mark = point, level
        return self._lesson is not lesson

    def _measure(self, metres: float, used: float) -> None:
        """A rise counts too, so that the noise of the reported charge cancels out."""
        if abs(used) <= LARGEST_STEP:
            self._add(metres, used)

    def _add(self, metres: float, used: float) -> None:
        self._metres, self._used = self._metres + metres, self._used + used
        if self._used < LEAST_MEASURED:
            return
        self.range, old = self._metres / self._used, self._lesson
        has_changed = not old.used or abs(old.metres / old.used / self.range - 1) > WORTH_STORING
        if has_changed or old.used < WELL_MEASURED <= self._used:
            self._lesson = BatteryRecord(old.agv, self._metres, self._used)
        if self._used >= MOST_MEASURED:
            self._metres, self._used = self._metres / 2, self._used / 2
