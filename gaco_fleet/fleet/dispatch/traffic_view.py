"""All that dispatch may know of traffic, and ask of it. `fleet/traffic` provides these."""

from typing import Protocol

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.traits import Traits


class AgvView(Protocol):
    @property
    def agv(self) -> Agv: ...

    @property
    def radius(self) -> float: ...

    @property
    def loaded(self) -> bool: ...

    @property
    def traits(self) -> Traits: ...

    @property
    def trouble(self) -> str | None:
        """Why it cannot be counted on to move, in one word."""

    @property
    def problem(self) -> str:
        """The same as a sentence. It is empty if there is no trouble."""

    @property
    def has_fault(self) -> bool: ...

    @property
    def point(self) -> Point:
        """Where it was last seen."""

    @property
    def vertex(self) -> int | None:
        """Where its clearance ends, in its own layer. None if it is not on its route."""

    @property
    def destination(self) -> int | None:
        """Where its route ends."""

    @property
    def metres_cleared(self) -> float: ...

    @property
    def stop_cleared(self) -> bool:
        """Whether its clearance ends at the next stop of its task."""

    @property
    def stop_times(self) -> list[float]:
        """When the plan has it finish each stop that is not yet cleared, as far as it goes."""

    @property
    def is_at_stop(self) -> bool:
        """Whether it was last seen at the next stop of its task."""


class TrafficView(Protocol):
    @property
    def paused(self) -> bool: ...

    def is_still(self) -> bool:
        """Whether no AGV that can move has anything left to drive."""

    def is_claimed(self, name: str, vertex: int) -> bool:
        """Whether an AGV that is off its route keeps this one from a vertex."""

    def reroute(self, name: str) -> None:
        """The AGV has another assignment, so its route is out of date."""

    def leave_stop(self, name: str) -> None:
        """The AGV has served its stop, and may drive on."""

    def set_loaded(self, name: str, loaded: bool) -> None:
        """The AGV begins to pick up a load, or has dropped it."""

    def detain(self, name: str, detained: bool) -> None:
        """Whether the AGV may stay at its stop so long that others should drive around it."""
