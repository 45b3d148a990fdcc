"""An AGV's shape and limits."""

import math
from dataclasses import dataclass, field, replace

Footprint = tuple[tuple[float, float], ...]  # its corners


@dataclass(frozen=True)
class Loaded:
    """What changes while an AGV carries a load. None keeps the value of the empty AGV."""

    footprint: Footprint | None = None
    radius: float | None = None
    speed: float | None = None
    reverse_speed: float | None = None
    accel: float | None = None
    turn_rate: float | None = None


@dataclass(frozen=True)
class Agv:
    """A disc or a polygon, with limits on its motion. `start` is its first node in a simulation.

    With a `footprint`, `radius` is set to that of the circle which the AGV sweeps in a full turn.
    """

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
    footprint: Footprint | None = None  # x is forward; it turns about the origin
    reverse_speed: float | None = None  # None if it cannot drive backwards
    yaw: float | None = None  # its heading at `start`
    loaded: Loaded | None = None
    actions: tuple[str, ...] | None = None  # those that it can do; see `Traits.does`
    action_time: float | None = None  # seconds that one of them takes
    unsized: bool = field(default=False, compare=False)  # it was read with no radius or footprint

    def __post_init__(self) -> None:
        if self.footprint:
            object.__setattr__(self, "radius", max(math.hypot(*c) for c in self.footprint))

    @property
    def has_front(self) -> bool:
        """Whether it drives along its heading, and turns only where that is planned."""
        return bool(self.footprint or self.reverse_speed)

    def when(self, loaded: bool) -> "Agv":
        """The AGV with the shape and limits that it has with or without a load."""
        if not loaded or self.loaded is None:
            return self
        changed = {key: value for key, value in vars(self.loaded).items() if value is not None}
        return replace(self, **changed)
