"""What an operator can tell a running fleet."""

from dataclasses import dataclass, field

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Area, Roadmap


@dataclass(frozen=True)
class _WithNotes:
    # What was chosen when the command's text was read, such as `dock` for `DOCK`.
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)


@dataclass(frozen=True)
class Cancel(_WithNotes):
    task: str


@dataclass(frozen=True)
class Confirm(_WithNotes):
    """Let a task go on from the stop where it waits for a confirmation."""

    task: str


@dataclass(frozen=True)
class RetryAction(_WithNotes):
    """Have a task's failed action tried again."""

    task: str


@dataclass(frozen=True)
class SetPriority(_WithNotes):
    task: str
    priority: float


@dataclass(frozen=True)
class SetLane(_WithNotes):
    """Close or open every lane between two nodes, in both directions."""

    start: str
    end: str
    closed: bool


@dataclass(frozen=True)
class RestrictArea(_WithNotes):
    """Slow an area or a zone of the map, or one that is `drawn`. With no speed limit, close it."""

    name: str
    speed_limit: float | None = None
    seconds: float | None = None  # until it ends by itself
    drawn: Area | None = None


@dataclass(frozen=True)
class OpenArea(_WithNotes):
    """The area is no longer closed or slowed."""

    name: str


@dataclass(frozen=True)
class SetPaused(_WithNotes):
    """Pause or resume one AGV, or all if `agv` is None. An AGV still finishes its clearance."""

    agv: str | None
    paused: bool


@dataclass(frozen=True)
class AddAgv(_WithNotes):
    agv: Agv


@dataclass(frozen=True)
class RemoveAgv(_WithNotes):
    """Say that an AGV has been taken away from the lanes. This frees its space."""

    agv: str


@dataclass(frozen=True)
class Charge(_WithNotes):
    """Have an AGV charge to this level, from 0 to 1, once it carries no load."""

    agv: str
    until: float = 1.0


@dataclass(frozen=True)
class Reload(_WithNotes):
    """Read the map's file again. A scenario's event may give another map in its place."""

    roadmap: Roadmap | None = None


ForWork = Cancel | Confirm | RetryAction | SetPriority | Charge  # the others change the site
Command = ForWork | SetLane | RestrictArea | OpenArea | Reload | SetPaused | AddAgv | RemoveAgv
