"""The faults and errors of simulated AGVs, and how long they run."""

import math
from dataclasses import dataclass

from gaco_fleet.errors import InputError

LARGEST_ERROR = 1000  # metres or seconds


@dataclass(frozen=True)
class SimOptions:
    seed: int = 0
    until: float | None = None  # simulated seconds
    stalls: float = 0.0  # for each AGV and minute with a path to drive
    slowdown: float = 0.0  # each leg is up to this fraction slower
    keep_stamps: bool = True  # False: drive through holds, to the end of the clearance
    pose_error: float = 0.0  # most metres between where an AGV is and where it believes it is
    stop_short: float = 0.0  # most metres before the end of its path at which an AGV stops
    latency: float = 0.0  # most seconds that a pose or a path takes to arrive
    charge_planning: bool = False  # the manager's real computing time passes in simulated time

    def __post_init__(self) -> None:
        if self.until is not None and not self.until >= 0:
            raise InputError(f"until must be 0 seconds or more, not {self.until}")
        if not 0 <= self.stalls < math.inf:
            raise InputError(f"stalls must be 0 or more for each minute, not {self.stalls}")
        if not 0 <= self.slowdown <= 1:
            raise InputError(f"slowdown must be a fraction from 0 to 1, not {self.slowdown}")
        for name, unit in (("pose_error", "m"), ("stop_short", "m"), ("latency", "s")):
            if not 0 <= (value := getattr(self, name)) <= LARGEST_ERROR:
                raise InputError(f"{name} must be from 0 to {LARGEST_ERROR} {unit}, not {value}")
