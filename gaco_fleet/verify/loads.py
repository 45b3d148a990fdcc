"""When an AGV carries a load, judged by where its route serves its stops.

A route may pass a stop's node more than once, and does not say which visit serves it. An AGV counts
as loaded, or as empty, only where all possible answers agree.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import TripRequest, Waypoint
from gaco_fleet.model.task import loaded_after
from gaco_fleet.verify.stops import Visits


class Drive(NamedTuple):
    """One AGV's route, and its load."""

    agv: Agv
    route: Sequence[Waypoint]
    states: Sequence[set[bool]]  # as it leaves each waypoint, whether it may be loaded or empty
    loaded_times: Sequence[tuple[float, float]]  # in which it is surely loaded

    def bodies(self, index: int) -> list[Agv]:
        """What it may be as it leaves a waypoint. The empty AGV comes first."""
        return [self.agv.when(loaded) for loaded in sorted(self.states[index])]


def drive_of(trip: TripRequest, route: Sequence[Waypoint], visits: Visits) -> Drive:
    stops = trip.stops[: len(visits)]
    after = list(accumulate(stops, lambda was, s: loaded_after(s.action, was), initial=False))
    if not any(after):
        return Drive(trip.agv, route, [{False}] * len(route), ())
    earliest, latest = [min(each) for each in visits], _latest(visits, len(route))
    states = [
        set(after[bisect_right(latest, index) : bisect_right(earliest, index) + 1])
        for index in range(len(route))
    ]
    picks, drops = [], []
    for number, stop in enumerate(stops):
        if after[number + 1] and not after[number]:
            point = route[latest[number]]
            picks.append(max(point.arrive, point.depart - stop.dwell))
        elif after[number] and not after[number + 1]:
            drops.append(visits[number][earliest[number]])
    return Drive(trip.agv, route, states, list(zip(picks, [*drops, math.inf], strict=False)))


def _latest(visits: Visits, limit: int) -> list[int]:
    latest = []
    for possible in reversed(visits):
        limit = max(index for index in possible if index <= limit)
        latest.append(limit)
    return latest[::-1]
