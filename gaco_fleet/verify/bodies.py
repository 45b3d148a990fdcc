"""The least distance between AGVs that have footprints, or that grow with their load.

Each AGV is first taken as the disc in which it can turn. Footprints are compared only where and
when those discs come too near.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.verify.arrays import ROUNDING
from gaco_fleet.verify.discs import Motions, approach_faults, approaches
from gaco_fleet.verify.loads import Drive
from gaco_fleet.verify.polygons import Body, Track, least_gap
from gaco_fleet.verify.waypoints import WaypointTable

INSTANT = 4 * ROUNDING  # seconds that are given to a turn that takes no time
LEEWAY = 5e-4  # metres by which a footprint may seem too near because of that


class _Stretch(NamedTuple):
    """A time in which an AGV keeps its shape, and moves or turns evenly."""

    agv: int
    start: float
    end: float
    points: tuple[complex, complex]
    yaws: tuple[float, float]
    body: Agv
    is_instant: bool = False

    def track(self, start: float, end: float) -> Track:
        """The part between these times. A turn that takes no time is never divided."""
        times = np.array([self.start, self.end] if self.is_instant else [start, end])
        shares = (times - self.start) / (self.end - self.start)
        (tail, head), (first, last) = self.points, self.yaws
        points, yaws = tail + shares * (head - tail), first + shares * turn(first, last)
        return Track(Body.of(self.body), points, yaws)


def body_faults(table: WaypointTable, drives: Sequence[Drive], margin: float) -> Iterator[str]:
    """One fault for each pair of AGVs that come nearer than the margin."""
    until = float(table.depart.max()) + 1
    stretches = [each for n, drive in enumerate(drives) for each in _stretches(n, drive, until)]
    instants = {(each.agv, round(each.start, 3)) for each in stretches if each.is_instant}
    near = approaches(_motions(stretches), margin)
    for pair, (first, second) in enumerate(near.sources.tolist()):
        one, other = stretches[first], stretches[second]
        if _are_tied(one, other, instants):
            near.gap[pair] = np.inf
        elif one.body.footprint or other.body.footprint:
            start, end = near.start[pair], near.end[pair]
            gap, share = least_gap(one.track(start, end), other.track(start, end), margin)
            near.gap[pair] = gap if gap < margin - LEEWAY else np.inf
            near.time[pair] = start + share * (end - start)
    yield from approach_faults(near, table.agv_names, margin)


def _are_tied(one: _Stretch, other: _Stretch, instants: set[tuple[int, float]]) -> bool:
    """If two AGVs turn in no time at the same moment, the plan does not say which is first."""
    pairs = ((one, other), (other, one))
    return any(a.is_instant and (b.agv, round(a.start, 3)) in instants for a, b in pairs)


def _stretches(number: int, drive: Drive, until: float) -> Iterator[_Stretch]:
    """Each AGV stands from before the plan's start until after its end."""
    route, empty, loaded = drive.route, drive.agv, drive.agv.when(loaded=True)
    changes = sorted(time for times in drive.loaded_times for time in times)
    for index, (here, there) in enumerate(zip(route, [*route[1:], None], strict=True)):
        point, yaw = complex(here.x, here.y), here.yaw or 0.0
        arrive, leave = here.arrive if index else -1.0, here.depart if there else until
        for start, end in pairwise([arrive, *(t for t in changes if arrive < t < leave), leave]):
            is_loaded = any(pick <= start < drop for pick, drop in drive.loaded_times)
            if end > start:
                body = loaded if is_loaded else empty
                yield _Stretch(number, start, end, (point, point), (yaw, yaw), body)
        if there is None:
            return
        rides = here.level != there.level  # it stands in the lift's cabin until it arrives
        points = point, point if rides else complex(there.x, there.y)
        yaws = yaw, yaw if rides else there.yaw or 0.0
        body = drive.bodies(index)[0]
        if there.arrive >= leave + INSTANT:
            yield _Stretch(number, leave, there.arrive, points, yaws, body)
        elif yaws[0] != yaws[1] and body.footprint:
            yield _Stretch(number, leave, leave + INSTANT, points, yaws, body, is_instant=True)


def _motions(stretches: Sequence[_Stretch]) -> Motions:
    columns = zip(*(stretch[:4] for stretch in stretches), strict=True)
    agv, start, end, points = map(np.array, columns)
    velocity = (points[:, 1] - points[:, 0]) / (end - start)
    radius = np.array([stretch.body.radius for stretch in stretches])
    return Motions(agv, start, end, points[:, 0], velocity, radius, np.arange(len(stretches)))
