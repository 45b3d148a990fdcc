"""What traffic knows of one AGV."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

from gaco_fleet.fleet.traffic.clearance import Clearance
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.shape import Pose, Shape
from gaco_fleet.model.status import Path
from gaco_fleet.model.traits import Traits
from gaco_fleet.planning.live.route import Route


class TrafficState(Enum):
    """Where an AGV stands with traffic. `states.py` has the transitions."""

    UNSEEN = "unseen"  # it has reported no pose since the manager started
    ASTRAY = "astray"  # it has no clearance and no route
    REJOINING = "rejoining"  # it has a clearance that leads to a vertex, but no route
    ON_ROUTE = "on route"  # it has both


# Why the plan cannot count on an AGV to move. `trouble.py` decides it.
Trouble = Literal["unseen", "silent", "astray", "rejoining", "paused", "stalled", "confirming"]


@dataclass(slots=True)
class Reports:
    """What an AGV has said of itself, and when."""

    x: float = math.nan
    y: float = math.nan
    yaw: float = 0.0
    seen_at: float = -math.inf  # the time of its last pose
    heard_at: float = -math.inf  # the time of its last message of any kind
    interval: float = 0.0  # between its last two poses
    moved_at: float = -math.inf  # when it was last seen to move
    moved_to: Point = (math.inf, math.inf)  # where it was then
    turned_to: float = 0.0  # and its heading, if it has a front
    fault: str = ""  # why it cannot work, in words that follow its name
    committed: bool = False  # it may drive an earlier clearance, whatever it is sent now


class Stuck(NamedTuple):
    """Clearing more is not worth a try until some AGV's clearance has another revision."""

    on: "TrafficAgv"
    revision: int
    above: float = -math.inf  # or until less than these metres are left of the AGV's own

    def lasts(self, own: Clearance) -> bool:
        return self.on.revision == self.revision and own.left >= self.above


@dataclass(slots=True)
class Itinerary:
    """The route that an AGV on the graph follows, and how that fits its present work."""

    route: Route
    pace: float = 1.0  # the share of the AGV's speed that the route was planned with
    stays: bool = False  # the AGV stays at the route's stop, and does not serve it
    announced_end: float = 0.0  # the time at which its last published schedule ends
    stuck: Stuck | None = None

    @property
    def stays_here(self) -> bool:
        """Whether the AGV is cleared up to the stop at which it stays."""
        return self.stays and self.route.stop_is_next


@dataclass(eq=False, slots=True)
class TrafficAgv:
    agv: Agv
    radius: float  # as planned for: at least its own, or zero if its layer has its body
    traits: Traits
    reports: Reports = field(default_factory=Reports)

    # `TrafficControl.set_loaded` keeps these three together.
    loaded: bool = False
    layer: int = 0
    shape: Shape = field(default_factory=Shape)

    # Only `states.py` changes these, apart from a new plan's itinerary.
    state: TrafficState = TrafficState.UNSEEN
    state_since: float = -math.inf
    clearance: Clearance | None = None
    itinerary: Itinerary | None = None
    earlier: tuple[Path, ...] = ()  # clearances that it has left, and may still drive
    how_lost: str = ""  # in words that follow its name

    revision: int = 0  # counts the changes to its clearance
    stop_cleared: bool = False  # its clearance ends at its next stop, and grows no further
    rests_short: bool = False  # of the end of its clearance, which will do only for a hold
    needs_route: bool = False  # its work has changed, so it is not cleared until it is replanned
    paused: bool = False
    detained: bool = False  # it has waited long at a stop, and may wait much longer
    trouble: Trouble | None = None
    problem: str = ""  # its trouble as a sentence, which stays the same while the trouble lasts
    waits_for: str | None = None
    nudged_at: float = -math.inf

    @property
    def name(self) -> str:
        return self.agv.name

    @property
    def point(self) -> Point:
        return self.reports.x, self.reports.y

    @property
    def pose(self) -> Pose:
        """The heading of a disc does not count."""
        return self.reports.x, self.reports.y, self.reports.yaw if self.agv.has_front else None

    @property
    def offset(self) -> float:
        """How far its body is from where it would be at the start of its clearance."""
        return self.shape.shift(self.pose, self.clearance.start.pose) if self.clearance else 0.0

    @property
    def planned_shape(self) -> Shape:
        return self.shape if self.layer else Shape(radius=self.radius)

    @property
    def has_fault(self) -> bool:
        return bool(self.reports.fault)

    @property
    def vertex(self) -> int | None:
        """Where its clearance ends, if it is on its route."""
        return self.clearance.end.vertex if self.itinerary and self.clearance else None

    @property
    def destination(self) -> int | None:
        """Where its route ends."""
        return self.itinerary.route.end if self.itinerary else None

    @property
    def stop_times(self) -> list[float]:
        """When the plan has it finish each stop that is not yet cleared, as far as it goes."""
        return self.itinerary.route.stop_times if self.itinerary and not self.needs_route else []

    @property
    def metres_cleared(self) -> float:
        return self.clearance.left if self.clearance else 0.0

    @property
    def is_driving(self) -> bool:
        return self.clearance is not None and bool(self.clearance.legs or self.clearance.withheld)

    @property
    def is_at_stop(self) -> bool:
        return self.stop_cleared and not self.is_driving

    @property
    def has_moves(self) -> bool:
        """Whether anything is left to drive or to clear, other than to stay where it is."""
        if self.is_driving or self.itinerary is None:
            return self.is_driving
        return self.itinerary.route.steps_left > self.itinerary.stays_here
