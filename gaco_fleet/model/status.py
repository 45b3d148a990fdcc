"""What the fleet manager reports, and what it needs again after a restart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.task import TaskStatus

Path = tuple[Waypoint, ...]

Activity = Literal[
    "unseen",  # has never reported
    "silent",
    "astray",  # off the graph or off its cleared path
    "rejoining",
    "stalled",  # cleared to drive but not driving, or reporting a fault
    "paused",
    "driving",
    "holding",
    "dwelling",
    "confirming",  # at a stop, waiting for a confirmation
    "charging",
    "idle",
]


@dataclass(frozen=True)
class Restriction:
    """An area that is slowed, or closed if it has no speed limit. A zone has no polygon."""

    name: str
    speed_limit: float | None = None
    until: float = math.inf  # fleet time
    polygon: tuple[Point, ...] = ()
    level: str | None = None
    lanes: frozenset[tuple[str, str]] = frozenset()  # each one's (start, end)

    @property
    def is_closed(self) -> bool:
        return self.speed_limit is None


@dataclass(frozen=True)
class Controls:
    """The settings that operators' commands change, and which AGVs carry a load."""

    agvs: tuple[Agv, ...]
    closed: frozenset[tuple[str, str]] = frozenset()  # (start, end) of each lane closed singly
    paused_agvs: frozenset[str] = frozenset()
    paused: bool = False
    loaded_agvs: frozenset[str] = frozenset()
    batteries: tuple[BatteryRecord, ...] = ()
    areas: tuple[Restriction, ...] = ()


@dataclass(frozen=True)
class Space:
    """The floor kept free for one AGV: its clearance, and older ones that it may still drive."""

    path: Path
    earlier: tuple[Path, ...] = ()


@dataclass
class Changes:
    """Everything that one step changed. Store all of it in one transaction, and then publish."""

    statuses: list[TaskStatus] = field(default_factory=list)
    # The latest status of each task whose last change was to its phase alone. Store these after
    # `statuses`. They are not published.
    phases: dict[str, TaskStatus] = field(default_factory=dict)
    spaces: dict[str, Space] = field(default_factory=dict)
    paths: dict[str, Path] = field(default_factory=dict)  # clearances to publish
    rescheduled: set[str] = field(default_factory=set)  # AGVs whose schedule should be sent again
    controls: Controls | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Saved:
    """The latest of everything in `Changes`, with the tasks in their order of arrival."""

    statuses: tuple[TaskStatus, ...]
    spaces: Mapping[str, Space]
    controls: Controls
    time: float = 0.0  # the fleet time at which a new manager starts with it


@dataclass(frozen=True)
class AgvStatus:
    """One AGV now. `reason` says why it stands still. `waits_for` is the AGV that it waits for."""

    agv: Agv
    activity: Activity
    pose: tuple[float, float, float] | None
    task: str | None
    battery: float | None
    waits_for: str | None
    reason: str
    level: str | None = None  # on a map with levels
    loaded: bool = False


@dataclass(frozen=True, eq=False)
class RoutePreview:
    """The rest of an AGV's route, for drawing. It is much faster to build than a schedule."""

    points: NDArray[np.float64]  # [point, axis]: the rest of its clearance, then of its route
    cleared: int  # how many of those points are cleared
    node: str | None  # the node on which it stands
    paused: bool
