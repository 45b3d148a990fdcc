"""The fleet manager's settings. Each is also a parameter of the ROS 2 node."""

import math
from dataclasses import dataclass, fields

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.model.plan import PLANNERS

# The settings that cannot change while the fleet runs, and why.
FIXED = {
    "margin": "the paths that AGVs already have keep the old one",
    "arrival_tolerance": "the orders of VDA 5050 AGVs are made with it",
    "lane_tolerance": "the orders of VDA 5050 AGVs are made with it",
    "startup_wait": "it counts only at the start",
}


@dataclass(frozen=True)
class Settings:
    planner: str = option("gaco", "Who chooses the routes: gaco, gaco-paper, taco or baco.")
    seed: int = option(0, "Seed of the planner's random choices.")
    ants: int = option(100, "Ants sent out to improve the plan at each replan.")
    margin: float = option(0.1, "Metres kept between two AGVs' rims.")
    lookahead: float = option(4.0, "Metres cleared ahead of an AGV, beyond its braking distance.")
    arrival_tolerance: float = option(0.1, "Metres within which an AGV has reached a waypoint.")
    lane_tolerance: float = option(0.3, "Metres off its cleared path at which an AGV is astray.")
    rejoin_distance: float = option(1.0, "Metres from a lane within which an AGV is led back.")
    startup_wait: float = option(3.0, "Seconds to wait for every AGV's first pose.")
    silence_timeout: float = option(3.0, "Seconds without a pose after which an AGV is silent.")
    stall_timeout: float = option(15.0, "Seconds without progress until others drive around.")
    aging: float = option(600.0, "Seconds of waiting that raise a task's priority by 1; 0: never.")
    task_window: int = option(
        64, "Waiting tasks among which an AGV takes the nearest; 0: by arrival."
    )
    battery_low: float = option(0.2, "Charge, from 0 to 1, below which an AGV goes to charge.")
    battery_full: float = option(0.8, "Charge, from 0 to 1, at which it takes tasks again.")
    working_share: float = option(
        0.75, "Share of the fleet that is kept from charging while tasks wait."
    )
    pheromone: float = option(1.0, "Factor on the tolls that keep AGVs off busy lanes; 0: none.")

    def __post_init__(self) -> None:
        if self.planner not in PLANNERS:
            raise InputError(f'no planner "{self.planner}"; use one of {", ".join(PLANNERS)}')
        for setting in fields(self):
            value = getattr(self, setting.name)
            if not isinstance(value, str) and not 0 <= value < math.inf:
                raise InputError(f"{setting.name} must be 0 or more, not {value}")
        if not 0 < self.arrival_tolerance <= self.lane_tolerance:
            raise InputError("arrival_tolerance must be above 0 and no more than lane_tolerance")
        if not self.battery_low <= self.battery_full <= 1:
            raise InputError("battery_full must lie between battery_low and 1")
        if self.working_share > 1:
            raise InputError("working_share must lie between 0 and 1")
