"""When an AGV in a plan stands still, and why."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gaco_fleet.model.plan import TripRequest, Waypoint

SHORTEST = 0.005  # seconds; less would be shown as 0.00


class Stand(NamedTuple):
    kind: Literal["dwell", "release", "hold"]
    waypoint: Waypoint
    start: float
    end: float


def stands(trip: TripRequest, route: Sequence[Waypoint]) -> list[Stand]:
    """Split the time at each waypoint into dwells, waits for a release, and holds for others."""
    return [stand for stand in _split(trip, route) if stand.end - stand.start >= SHORTEST]


def _split(trip: TripRequest, route: Sequence[Waypoint]) -> Iterator[Stand]:
    stops = list(reversed(trip.stops))
    for point in route:
        time = point.arrive
        while stops:
            stop = stops[-1]
            if stop.release > time:
                yield Stand("release", point, time, time := min(stop.release, point.depart))
            done = max(time, stop.release) + stop.dwell
            if point.node != stop.node or (done > point.depart + SHORTEST and point != route[-1]):
                break
            yield Stand("dwell", point, time, time := done)
            stops.pop()
        yield Stand("hold", point, time, point.depart)
