"""A simulated AGV's battery."""

import math
from collections.abc import Callable, Iterable

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point

CHARGE_TIME = 100.0  # seconds from empty to full, for an AGV that has no `charge_time`

Chargers = Callable[[], Iterable[Point]]  # gives those that an AGV may use, on its present level


class SimBattery:
    """`level` runs from 0 to 1. It is None for an AGV that reports no charge."""

    def __init__(self, agv: Agv, chargers: Chargers, reach: float) -> None:
        """It charges within `reach` of one of the `chargers`."""
        described = agv.range or agv.charge_time or agv.battery < 1
        self.level = agv.battery if described else None
        self._range, self._rate = agv.range, 1 / (agv.charge_time or CHARGE_TIME)
        self._chargers, self._reach = chargers, reach
        self._looked_at: Point | None = None
        self._docked = False

    @property
    def metres_left(self) -> float:
        return self.level * self._range if self._range and self.level is not None else math.inf

    def drain_to(self, metres_left: float) -> None:
        if self._range:
            self.level = metres_left / self._range

    def would_charge(self, at: Point) -> bool:
        """Whether it gains charge if its AGV rests at this point."""
        if self.level is None or self.level >= 1:
            return False
        if at != self._looked_at:
            self._looked_at = at
            self._docked = any(math.dist(at, each) <= self._reach for each in self._chargers())
        return self._docked

    def charge(self, seconds: float) -> None:
        if self.level is not None:
            self.level = min(1.0, self.level + self._rate * seconds)
