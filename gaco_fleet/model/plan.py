"""The inputs and results of a planner."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv

PLANNERS = ("gaco", "gaco-paper", "taco", "baco")
MODELS = ("footprint", "paper", "grid")


@dataclass(frozen=True)
class TripStop:
    """The AGV leaves for `node` no sooner than `release`, and stands there for `dwell` seconds."""

    node: str
    dwell: float = 0.0
    release: float = 0.0
    action: str | None = None  # `pick` and `drop` change the AGV's load


@dataclass(frozen=True)
class TripRequest:
    """A trip by node names: the AGV drives from its start through its stops, if it has any."""

    agv: Agv
    stops: tuple[TripStop, ...] = ()


@dataclass(frozen=True)
class ModelOptions:
    """The conflict models' parameters: a scenario's `model_options`."""

    margin: float = 0.1  # footprint: metres kept between two AGVs' rims
    zeta: float = 0.1  # paper: seconds added to each end of the use of a link (Eq. 3)
    link_density: float = 1.0  # paper: Ha, AGVs for each metre of a link (Eq. 5)
    node_window: float = 0.2  # paper: ht, seconds within which two pass a node together (Eq. 6)
    node_capacity: int = 2  # paper: Hb, AGVs that may pass a node together (Eq. 8)


@dataclass(frozen=True)
class PlanOptions:
    """How to plan. If `generations` is set, the clock is ignored and a seed repeats its plan."""

    planner: str = "gaco"
    model: str = "footprint"
    model_options: ModelOptions = ModelOptions()
    time_limit: float = 1.0
    generations: int | None = None
    seed: int = 0
    parameters: Mapping[str, float] = field(default_factory=dict)  # the planner's own, by name

    def __post_init__(self) -> None:
        if self.planner not in PLANNERS:
            raise InputError(f'no planner "{self.planner}"; use one of {", ".join(PLANNERS)}')
        if self.model not in MODELS:
            raise InputError(f'no model "{self.model}"; use one of {", ".join(MODELS)}')
        if not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit}")
        if self.generations is not None and self.generations < 0:
            raise InputError(f"generations must be 0 or more, not {self.generations}")


@dataclass(frozen=True)
class Waypoint:
    """A point of a route; `node` is None between nodes. The hold there is `depart - arrive`."""

    node: str | None
    x: float
    y: float
    arrive: float
    depart: float
    level: str | None = None
    yaw: float | None = None  # the heading to hold; only an AGV with a front has one
    # Of the move that ends here, if a load or a slowed area lowers it. The map does not show those.
    speed_limit: float | None = None


@dataclass(frozen=True)
class Plan:
    """A timed route for every AGV.

    `finishes` is when each AGV has served its last stop. `lower_bounds` is when it would have, if
    it were alone on the site.
    """

    planner: str
    model: str
    routes: Mapping[str, tuple[Waypoint, ...]]
    finishes: Mapping[str, float]
    lower_bounds: Mapping[str, float]
    seconds: float
    first_plan_seconds: float
