"""What an operator can tell a running fleet."""

from dataclasses import dataclass

from gaco_fleet.model.agv import Agv


@dataclass(frozen=True)
class Cancel:
    task: str


@dataclass(frozen=True)
class Confirm:
    """Let a task go on from the stop where it waits for a confirmation."""

    task: str


@dataclass(frozen=True)
class SetPriority:
    task: str
    priority: float


@dataclass(frozen=True)
class SetLane:
    """Close or open every lane between two nodes, in both directions."""

    start: str
    end: str
    closed: bool


@dataclass(frozen=True)
class SetPaused:
    """Pause or resume one AGV, or with None the fleet. What is cleared is still driven."""

    agv: str | None
    paused: bool


@dataclass(frozen=True)
class AddAgv:
    agv: Agv


@dataclass(frozen=True)
class RemoveAgv:
    """Say that an AGV is off the floor, which frees its space."""

    agv: str


Command = Cancel | Confirm | SetPriority | SetLane | SetPaused | AddAgv | RemoveAgv
