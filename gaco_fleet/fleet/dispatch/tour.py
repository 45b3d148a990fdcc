"""A task's way through its stops, over the lanes that are open."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop
from gaco_fleet.planning.live.travel import Reach, Travel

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
        self.first, self.last = self.vertices[0], self.vertices[-1]
        self.district = travel.reach.district(self.first)
        self.gap = unconnected(stops, travel.vertex_of, travel.reach)
        self.actions = frozenset(stop.action for stop in stops if stop.action)
        self._legs: dict[object, list[float]] = {}

    @cached_property
    def metres(self) -> float:
        """From the first stop to the last."""
        legs = (self.travel.metres([start], [end]) for start, end in pairwise(self.vertices))
        return float(sum(leg.item() for leg in legs))

    def legs(self, agv: Agv) -> list[float]:
        """The seconds of driving to each stop from the one before. The first is 0."""
        kind = self.travel.kind(agv)
        if kind not in self._legs:
            legs = (self.travel.seconds([agv], [a], [b]) for a, b in pairwise(self.vertices))
            self._legs[kind] = [0.0, *(leg.item() for leg in legs)]
        return self._legs[kind]

    def seconds(self, agv: Agv) -> float:
        """From reaching the first stop to the end of the task."""
        return sum(self.legs(agv)) + sum(map(seconds_at, self.stops))
