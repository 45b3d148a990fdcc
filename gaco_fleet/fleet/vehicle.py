"""All that the fleet manager knows of one AGV."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.fleet.board import Entry
from gaco_fleet.fleet.retry import Retry
from gaco_fleet.fleet.track import Track
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Activity, Path
from gaco_fleet.model.task import Stop
from gaco_fleet.model.traits import Traits
from gaco_fleet.planning.search.kernels.records import NO_ARC, STEP


@dataclass(eq=False)
class Errand:
    """A task, or a trip to a parking spot or a charger, where the AGV then stays."""

    kind: Literal["task", "park", "charge"]
    stops: tuple[Stop, ...]
    retry: Retry
    entry: Entry | None = None
    done: int = 0
    promised: float | None = None  # when the first plan for the next stop would have served it
    blocked_since: float | None = None
    reason: str = ""


@dataclass(eq=False)
class Route:
    """An AGV's part of the plan. Steps from `next` on are not cleared yet."""

    steps: Array
    errand: Errand | None = None  # whose stops it serves; any other's are skipped
    origin: float = 0.0  # what its times count from
    pace: float = 1.0
    next: int = 1
    spans: Array = field(default_factory=lambda: np.zeros((1, 2), np.int32))
    needs: Array = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    peers: list[tuple["Vehicle", "Route"]] = field(default_factory=list)
    announced: float = 0.0  # when it ended, in the schedule that was last published

    @classmethod
    def standing(cls, vertex: int) -> "Route":
        return cls(np.array([(vertex, NO_ARC, 0.0, 0.0)], STEP))

    def waits_for(self, step: int) -> "Vehicle | None":
        """An AGV that the plan puts first at this step's place, and that is not cleared there."""
        first, end = self.spans[step].tolist()
        for peer, needed in self.needs[first:end].tolist():
            vehicle, route = self.peers[int(peer)]
            if route.next <= needed:
                return vehicle
        return None


@dataclass(eq=False, slots=True)
class Vehicle:
    """An AGV is on the graph if it has a route. If it has a track but no route, it is rejoining."""

    agv: Agv
    radius: float  # as planned for
    traits: Traits
    x: float = math.nan
    y: float = math.nan
    yaw: float = 0.0
    seen_at: float = -math.inf
    heard_at: float = -math.inf  # later than `seen_at` if it has since shown life without a pose
    interval: float = 0.0  # between its last two poses
    anchor: tuple[float, float] = (math.inf, math.inf)  # where it was at `moved_at`
    moved_at: float = -math.inf

    track: Track | None = None
    route: Route | None = None
    earlier: tuple[Path, ...] = ()  # clearances that it lost track of, and may still drive
    astray: str = ""  # how it came to be off the graph
    astray_at: float = -math.inf
    committed: bool = False  # it may drive an earlier clearance, whatever it is sent now

    errand: Errand | None = None
    serving: bool = False  # its clearance ends at the errand's next stop
    dwell_ends: float | None = None
    confirmed: bool = False
    confirming: bool = False  # its dwell is over, and it waits for a confirmation
    stale: bool = False  # its errand changed, so it gets no clearance until it is replanned
    idle_since: float = 0.0
    retry: Retry = field(default_factory=Retry)  # for parking and charging

    paused: bool = False
    fault: str = ""  # why it cannot work, by its own account
    battery: float | None = None
    needs_charge: bool = False
    trouble: Activity | None = None  # why the plan cannot count on it to move
    waits_for: "Vehicle | None" = None

    @property
    def name(self) -> str:
        return self.agv.name

    @property
    def entry(self) -> Entry | None:
        return self.errand.entry if self.errand else None

    @property
    def has_started(self) -> bool:
        """Whether it may be carrying something of its task."""
        if self.entry is not None and self.entry.status.action:
            return True
        return self.errand is not None and (self.errand.done > 0 or self.dwell_ends is not None)

    @property
    def is_acting(self) -> bool:
        return self.entry is not None and self.entry.status.action == "begun"

    @property
    def has_moves(self) -> bool:
        """Whether any step is left to drive or to clear, other than staying where it is."""
        if self.track is not None and self.track.legs:
            return True
        if self.route is None:
            return False
        stays = self.route.errand is not None and self.route.errand.kind != "task"
        left = len(self.route.steps) - self.route.next
        return left > 1 or (left == 1 and not (stays and self.route.steps[-1]["arc"] == NO_ARC))

    def give(self, errand: Errand | None, now: float) -> None:
        self.errand, self.stale, self.idle_since = errand, True, now
        self.leave_stop()

    def leave_stop(self) -> None:
        self.serving = self.confirmed = self.confirming = False
        self.dwell_ends = None
