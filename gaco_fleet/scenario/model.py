"""A scenario, once read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gaco_fleet.model.actions import FailAction
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Command
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.task import Task
from gaco_fleet.scenario.agv_types import AgvTypes
from gaco_fleet.scenario.map_file import MapFile


@dataclass(frozen=True)
class Stall:
    """The AGV stops at once, wherever it is."""

    agv: str
    seconds: float


@dataclass(frozen=True)
class Silence:
    """The AGV drives on, but reports nothing."""

    agv: str
    seconds: float


@dataclass(frozen=True)
class Battery:
    """The AGV has this charge from now on, from 0 to 1."""

    agv: str
    level: float


@dataclass(frozen=True)
class MoveByHand:
    """A person pushes the AGV to a point in a straight line. In 0 seconds, it is lifted."""

    agv: str
    to: Point
    seconds: float = 0.0


Fault = Stall | Silence | Battery | MoveByHand | Jam | FailAction


@dataclass(frozen=True)
class Event:
    time: float
    action: Command | Fault


@dataclass(frozen=True)
class Flow:
    """Copies of a task that arrive at random."""

    task: Task
    per_hour: float


@dataclass(frozen=True)
class Scenario:
    roadmap: Roadmap
    agvs: tuple[Agv, ...]
    tasks: tuple[Task, ...] = ()
    events: tuple[Event, ...] = ()
    model_options: ModelOptions = field(default_factory=ModelOptions)
    model: str = "footprint"  # the conflict model that the file implies: grid for a MovingAI .scen
    planner_options: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = field(default=(), compare=False)  # of its own file, and of its map
    demand: tuple[Flow, ...] = ()
    agv_types: AgvTypes = field(default_factory=dict)  # for AGVs that a command adds
    map_file: MapFile | None = field(default=None, compare=False)
