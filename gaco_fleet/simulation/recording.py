"""What a run's pictures are drawn from: how each AGV spent its time, and a film of the floor.

Positions are those of the pictures, which show a building's levels side by side.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Activity, Changes
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.building import FilmedDevice
from gaco_fleet.simulation.simulation import Simulation

State = Literal["driving", "waiting", "at a stop", "stalled", "paused", "charging", "idle"]

MOST_FRAMES = 480
FIELD_TICKS = 20  # between two looks at the pheromone

# What it means that an AGV stands still. One that is cleared to drive is keeping to a hold.
STANDING: dict[Activity, State] = {
    "driving": "waiting",
    "holding": "waiting",
    "dwelling": "at a stop",
    "confirming": "at a stop",
    "paused": "paused",
    "charging": "charging",
    "idle": "idle",
}


@dataclass(slots=True)
class Span:
    """A time in one state. `place` is where it began."""

    state: State
    start: float
    end: float
    place: Point


class FilmedAgv(NamedTuple):
    name: str
    radius: float
    yaw: float
    state: State
    path: tuple[Point, ...]  # from where it is, through all that it is cleared to drive
    goal: str | None  # its task's next stop
    footprint: tuple[Point, ...] | None = None


class FilmFrame(NamedTuple):
    time: float
    done: int  # tasks
    closed: frozenset[tuple[str, str]] | None  # lanes; None while they are as on the map
    agvs: tuple[FilmedAgv, ...]
    devices: tuple[FilmedDevice, ...] = ()


class Recording:
    """Takes a look after every step. Looking changes nothing in the run."""

    def __init__(self, film: bool = False) -> None:
        self.spans: dict[str, list[Span]] = defaultdict(list)
        self.frames: list[FilmFrame] = []
        self.roadmap: Roadmap | None = None  # the latest
        self.pheromone: LaneField | None = None  # the mean of the time on that map
        self._fields = 0
        self._film, self._stride, self._ticks = film, 1, 0
        self._time = 0.0
        self._done: set[str] = set()
        self._active: dict[str, TaskStatus] = {}
        self._closed: frozenset[tuple[str, str]] | None = None
        self._last: dict[str, tuple[tuple[float, float, float], Activity]] = {}

    def add(self, simulation: Simulation, changes: Changes, last: bool) -> None:
        start, self._time, agvs = self._time, simulation.now, simulation.fleet.agvs
        activities = {
            status.agv.name: status.activity for status in simulation.manager.agv_statuses()
        }
        for name, agv in agvs.items():
            state = self._state(agv, activities[name], start)
            self._extend(self.spans[name], state, start, simulation.fleet.building.in_plane(agv))
        self._last = {
            name: ((agv.x, agv.y, agv.yaw), activities[name]) for name, agv in agvs.items()
        }
        for status in changes.statuses:
            self._active.pop(status.task.id, None)
            if status.state == "active" and status.stops_done < len(status.task.stops):
                self._active[status.task.id] = status
            elif status.state == "done":
                self._done.add(status.task.id)
        if changes.controls:
            areas = (area.lanes for area in changes.controls.areas if area.is_closed)
            self._closed = changes.controls.closed.union(*areas)
        if simulation.manager.roadmap is not self.roadmap:
            self.roadmap, self.pheromone, self._fields = simulation.manager.roadmap, None, 0
        if self._film and (last or self._ticks % self._stride == 0):
            self._add_frame(simulation)
        if self._ticks % FIELD_TICKS == 0:
            self._add_field(simulation.manager.pheromone())
        self._ticks += 1

    def _add_field(self, field: LaneField) -> None:
        count = self._fields = self._fields + 1
        pairs = zip(self.pheromone or field, field, strict=True)
        self.pheromone = LaneField(*(mean + (new - mean) / count for mean, new in pairs))

    def _state(self, agv: SimAgv, now: Activity, start: float) -> State:
        """The state in the tick since `start`: by its motion, or else by its activity."""
        if agv.agv.name not in self._last:
            return "idle"
        pose, before = self._last[agv.agv.name]
        if pose != (agv.x, agv.y, agv.yaw):
            return "driving"
        if agv.has_path and agv.drive.stalled_until > start:
            return "stalled"
        # A stop at the node where an AGV stands begins a tick late, and that is no wait.
        return STANDING.get(now if STANDING.get(before) == "waiting" else before, "stalled")

    def _extend(self, spans: list[Span], state: State, start: float, place: Point) -> None:
        if spans and spans[-1].state == state and spans[-1].end == start:
            spans[-1].end = self._time
        else:
            spans.append(Span(state, start, self._time, place))

    def _add_frame(self, simulation: Simulation) -> None:
        """A long run keeps every other frame, so that its film is faster and no larger."""
        if len(self.frames) == MOST_FRAMES:
            self.frames, self._stride = self.frames[::2], 2 * self._stride
        goals = {s.agv: s.task.stops[s.stops_done].node for s in self._active.values()}
        states = {name: spans[-1].state for name, spans in self.spans.items()}
        building, agvs = simulation.fleet.building, []
        for name, agv in simulation.fleet.agvs.items():
            path = tuple(building.place(name, point) for point in agv.path_ahead)
            body, goal = agv.shape, goals.get(name)
            agvs.append(
                FilmedAgv(name, body.radius, agv.yaw, states[name], path, goal, body.footprint)
            )
        devices = building.filmed(self._time)
        self.frames.append(
            FilmFrame(self._time, len(self._done), self._closed, tuple(agvs), devices)
        )
