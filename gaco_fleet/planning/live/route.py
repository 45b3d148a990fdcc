"""One AGV's part of the plan, and how much of it has been cleared."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.live.order import Order
from gaco_fleet.planning.search.kernels.records import NO_ARC, STEP
from gaco_fleet.planning.search.waypoints import waypoints


@dataclass(eq=False)
class Route:
    """A list of steps. The first is the start; each other is a move along an arc, or a stop."""

    _network: Network
    _steps: Array
    _origin: float = 0.0  # the fleet time from which the steps' times count
    _order: Order | None = None
    _row: int = 0  # in `_order`
    _next: int = field(default=1, init=False)  # the first step that is not cleared
    _limit: int | None = field(default=None, init=False)  # while a job runs: the first uncommitted

    stop_is_next: bool = field(init=False)  # stored, because every turn reads it for every AGV

    def __post_init__(self) -> None:
        self._look_ahead()

    def _look_ahead(self) -> None:
        self.stop_is_next = self.steps_left > 0 and self._steps.item(self._next)[1] == NO_ARC

    @classmethod
    def standing(cls, network: Network, vertex: int) -> "Route":
        return cls(network, np.array([(vertex, NO_ARC, 0.0, 0.0)], STEP))

    @property
    def steps_left(self) -> int:
        return len(self._steps) - self._next

    @property
    def end(self) -> int:
        return int(self._steps.item(-1)[0])

    @property
    def ends_at(self) -> float:
        return self._origin + float(self._steps.item(-1)[2])

    @property
    def first_stop_ends_at(self) -> float:
        stops = self._steps[1:][self._steps["arc"][1:] == NO_ARC]
        return self._origin + float(stops["arrive"][0])

    @property
    def stop_times(self) -> list[float]:
        """When each stop that is not yet cleared will have been served."""
        steps = self._steps[self._next :]
        times: list[float] = (self._origin + steps["arrive"][steps["arc"] == NO_ARC]).tolist()
        return times

    @property
    def committed(self) -> int | None:
        """While a job plans the rest of the route: how many more moves may be cleared."""
        return None if self._limit is None else self._limit - self._next

    def commit(self, until: float) -> None:
        """Allow only the moves that begin before this time, and only up to a place to hold."""
        self._limit, holds = self._next, self._network.graph.vertices["holds"]
        for index in range(self._next, len(self._steps)):
            vertex, arc, _, _ = self._steps.item(index)
            begins = self._origin + self._steps.item(index - 1)[3]
            if arc == NO_ARC or (begins >= until and index == self._limit):
                return
            if holds[vertex]:
                self._limit = index + 1

    def lift_limit(self) -> None:
        self._limit = None

    def moves(self) -> Iterator[tuple[int, float]]:
        """The arc and the planned seconds of each move that may be cleared before the next stop."""
        for index in range(self._next, self._limit or len(self._steps)):
            _, arc, arrive, _ = self._steps.item(index)
            if arc == NO_ARC:
                return
            yield arc, arrive - self._steps.item(index - 1)[3]

    def goes_first(self, move: int) -> str | None:
        """An AGV that the plan puts before this one of `moves`, and that is not cleared there."""
        return self._order.goes_first(self._row, self._next + move) if self._order else None

    def row_in(self, order: Order) -> int | None:
        """None if the route belongs to another plan, or to none."""
        return self._row if self._order is order else None

    def advance(self, steps: int) -> None:
        """Record that more steps are cleared."""
        self._next += steps
        self._look_ahead()
        if self._order:
            self._order.note_cleared(self._row, self._next)

    def drop_stop(self) -> None:
        """End the route where it reaches its first stop."""
        self._steps = self._steps[: 1 + int(np.argmax(self._steps["arc"][1:] == NO_ARC))]
        self._look_ahead()

    def passes_same_vertices(self, other: "Route") -> bool:
        mine, others = (route._steps["vertex"][route._next :] for route in (self, other))
        return mine.tobytes() == others.tobytes()

    def points(self) -> Array:
        """[step, axis]: where the uncleared steps end."""
        points: Array = self._network.xy[self._steps["vertex"][self._next :]]
        return points

    def schedule(self, earliest: float) -> tuple[Waypoint, ...]:
        """From the end of the clearance on. If the AGV is late there, so is all that follows."""
        steps = self._steps[self._next - 1 :]
        return waypoints(self._network, steps, max(self._origin, earliest - steps["depart"][0]))

    def kernel_steps(self, with_stops: bool) -> Array:
        """The steps from the end of the clearance on, as the start of the next plan."""
        steps = self._steps[self._next - 1 :].copy()
        if not with_stops:
            # The time of a dropped stop stays as a hold, which keeps the order of moves.
            kept = np.flatnonzero(steps["arc"][1:] != NO_ARC)
            departures = steps["depart"][[*kept, -1]]
            steps = steps[[0, *(kept + 1)]]
            steps["depart"] = departures
        steps["arc"][0] = NO_ARC
        return steps
