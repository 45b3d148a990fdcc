"""When an AGV stands still, and why."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gaco_fleet.model.plan import Journey, Waypoint

SHORTEST = 0.005  # seconds; less would be shown as 0.00


class Stand(NamedTuple):
    kind: Literal["dwell", "release", "hold"]
    waypoint: Waypoint
    start: float
    end: float


def stands(journey: Journey, route: Sequence[Waypoint]) -> list[Stand]:
    """Split the time at each waypoint into dwells, waits for a release, and holds for others."""
    return [stand for stand in _split(journey, route) if stand.end - stand.start >= SHORTEST]


def _split(journey: Journey, route: Sequence[Waypoint]) -> Iterator[Stand]:
    visits = list(reversed(journey.visits))
    for point in route:
        time = point.arrive
        while visits:
            visit = visits[-1]
            if visit.release > time:
                yield Stand("release", point, time, time := min(visit.release, point.depart))
            done = max(time, visit.release) + visit.dwell
            if point.node != visit.node or (done > point.depart + SHORTEST and point != route[-1]):
                break
            yield Stand("dwell", point, time, time := done)
            visits.pop()
        yield Stand("hold", point, time, point.depart)
