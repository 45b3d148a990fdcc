"""An AGV's size and limits."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Agv:
    """An AGV is a disc with limits on its motion. `start` is its first node in a simulation."""

    name: str
    start: str | None = None
    speed: float = 1.0
    radius: float = 0.3
    accel: float = math.inf
    turn_rate: float = math.inf
    type: str | None = None
    range: float | None = None  # metres on a full charge
    charge_time: float | None = None  # seconds from empty to full
    battery: float = 1.0  # the charge with which a simulated AGV starts, from 0 to 1
    level: str | None = None  # on which it joins the fleet, if it has no `start`
