"""How simulated AGVs misbehave, and for how long they run."""

import math
from dataclasses import dataclass

from gaco_fleet.errors import InputError


@dataclass(frozen=True)
class SimOptions:
    seed: int = 0
    until: float | None = None  # simulated seconds
    stalls: float = 0.0  # for each AGV and minute with a path to drive
    slowdown: float = 0.0  # each move is up to this fraction slower
    keep_stamps: bool = True  # or else drive through holds, as far as cleared

    def __post_init__(self) -> None:
        if self.until is not None and not self.until >= 0:
            raise InputError(f"until must be 0 seconds or more, not {self.until}")
        if not 0 <= self.stalls < math.inf:
            raise InputError(f"stalls must be 0 or more for each minute, not {self.stalls}")
        if not 0 <= self.slowdown <= 1:
            raise InputError(f"slowdown must be a fraction from 0 to 1, not {self.slowdown}")
