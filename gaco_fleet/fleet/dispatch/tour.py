"""A task's way through its stops, over the lanes that are open."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, loaded_after
from gaco_fleet.planning.live.reachability import Reach
from gaco_fleet.planning.live.travel import Travel

UNKNOWN_WAIT = 10.0  # seconds that are counted for a stop's action, and for its confirmation


def seconds_at(stop: Stop) -> float:
    return stop.dwell + UNKNOWN_WAIT * (bool(stop.action) + stop.confirm)


def unconnected(stops: Sequence[Stop], vertex_of: Mapping[str, int], reach: Reach) -> str:
    """The first two stops that no lanes join, in words. Empty if there are none."""
    for start, end in pairwise(stops):
        if not reach.leads(vertex_of[start.node], vertex_of[end.node]):
            return f'from "{start.node}" to "{end.node}"'
    return ""


class Tour:
    """It holds until a lane opens or closes, which gives the site another `Travel`."""

    def __init__(self, stops: Sequence[Stop], travel: Travel) -> None:
        self.stops, self.travel = stops, travel
        self.vertices = [travel.vertex_of[stop.node] for stop in stops]
        self.visits = tuple(zip(self.vertices, (stop.action for stop in stops), strict=True))
        self.first, self.last = self.vertices[0], self.vertices[-1]
        self.district = travel.reach.district(self.first)
        self.gap = unconnected(stops, travel.vertex_of, travel.reach)
        self.actions = frozenset(stop.action for stop in stops if stop.action)
        self.suits: dict[int, bool] = {}  # for `Crews`: by the district of an AGV in its own layer
        self._legs: dict[object, list[float]] = {}
        self._metres: dict[object, float] = {}

    @cached_property
    def metres(self) -> float:
        """From the first stop to the last, for an AGV that may use every lane."""
        legs = (self.travel.metres([start], [end]) for start, end in pairwise(self.vertices))
        return float(sum(leg.item() for leg in legs))

    def metres_for(self, agv: Agv) -> float:
        if not self.travel.has_layers:
            return self.metres
        if (kind := self.travel.kind(agv)) not in self._metres:
            legs = (self.travel.metres(starts, [end]) for starts, end in self._ends_of_legs(agv))
            self._metres[kind] = float(sum(leg.min(initial=math.inf) for leg in legs))
        return self._metres[kind]

    def legs(self, agv: Agv) -> list[float]:
        """The seconds of driving to each stop from the one before. The first is 0."""
        if (kind := self.travel.kind(agv)) not in self._legs:
            ends = self._ends_of_legs(agv)
            legs = (self.travel.seconds([agv] * len(a), a, [b]) for a, b in ends)
            self._legs[kind] = [0.0, *(float(leg.min(initial=math.inf)) for leg in legs)]
        return self._legs[kind]

    def end_for(self, agv: Agv, loaded: bool = False) -> int:
        """The vertex in an AGV's own layer at which it ends. `loaded` is how it begins."""
        for _, action in self.visits:
            loaded = loaded_after(action, loaded)
        return self.travel.start_at(agv, self.last, loaded)

    def seconds(self, agv: Agv) -> float:
        """From reaching the first stop to the end of the task."""
        return sum(self.legs(agv)) + sum(map(seconds_at, self.stops))

    def _ends_of_legs(self, agv: Agv) -> Iterator[tuple[list[int], int]]:
        """Where each may start, and its stop. The AGV is taken to begin empty."""
        loaded = False
        for (start, action), end in zip(self.visits, self.vertices[1:], strict=False):
            loaded = loaded_after(action, loaded)
            yield self.travel.starts_at(agv, start, loaded), end
