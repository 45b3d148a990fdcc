"""An AGV's clearance, and how far along it the AGV has been seen to be."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import chain, pairwise, repeat
from typing import NamedTuple

from gaco_fleet.common.progress import Position, Progress, find
from gaco_fleet.model.motion import turn
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point
from gaco_fleet.model.shape import Pose
from gaco_fleet.model.status import Path
from gaco_fleet.planning.live.site import OFF_GRAPH, GraphPoint

SHORTEST_CUT = 1e-3  # metres


class ClearedLeg(NamedTuple):
    start: GraphPoint
    end: GraphPoint
    length: float
    heading: float
    seconds: float
    place: int = OFF_GRAPH
    arc: int = OFF_GRAPH  # only on the leg that ends the arc
    speed_limit: float | None = None  # as in `Waypoint`

    @property
    def is_whole(self) -> bool:
        return OFF_GRAPH not in (self.start.vertex, self.end.vertex)

    @property
    def turn(self) -> float:
        """Radians to the left, for an AGV with a front."""
        start, end = self.start.yaw, self.end.yaw
        return 0.0 if start is None or end is None else turn(start, end)

    @property
    def changes_load(self) -> bool:
        return self.length == 0 and self.is_whole and not self.turn

    def point_at(self, metres: float) -> GraphPoint:
        (x, y, *_), share = self.start, metres / self.length
        return GraphPoint(x + share * (self.end.x - x), y + share * (self.end.y - y))

    def split(self, metres: float) -> "tuple[ClearedLeg, ClearedLeg]":
        """The leg up to so many metres from its start, and the rest."""
        middle, left = self.point_at(metres), self.length - metres
        seconds = self.seconds * metres / self.length
        return (
            self._replace(end=middle, length=metres, seconds=seconds, arc=OFF_GRAPH),
            self._replace(start=middle, length=left, seconds=self.seconds - seconds),
        )


class Clearance(Progress[ClearedLeg]):
    def __init__(self, start: GraphPoint, now: float) -> None:
        super().__init__()
        self.start = start  # the last waypoint that the AGV reached
        self.since = now  # when it reached `start` or, if later, was cleared to leave it
        self._skipped: list[Point] = []  # waypoints just before `start`, passed by tolerance
        self._came_by = math.nan  # the heading of the leg before `start`
        self._slowness: deque[float] = deque([1.0], maxlen=3)
        self.withheld: ClearedLeg | None = None  # reserved after the legs, but not yet published
        self.refused_at = math.inf  # since when traffic has kept it from growing
        self.delays: list[tuple[int, float]] = []  # each arc driven, and the seconds lost at it
        self._lost = 0.0  # seconds, since the last of those

    @classmethod
    def through(
        cls,
        points: Sequence[GraphPoint],
        speed: float,
        now: float,
        limits: Sequence[float | None] = (),
    ) -> "Clearance":
        """`limits` are the lowered speed limits of its first legs."""
        clearance = cls(points[0], now)
        for (start, end), limit in zip(pairwise(points), chain(limits, repeat(None)), strict=False):
            east, north = end.x - start.x, end.y - start.y
            length, heading = math.hypot(east, north), math.atan2(north, east)
            seconds = length / min(speed, limit or speed)
            clearance.extend(
                ClearedLeg(start, end, length, heading, seconds, speed_limit=limit), now
            )
        return clearance

    @property
    def end(self) -> GraphPoint:
        """Where it ends once nothing is withheld."""
        if self.withheld:
            return self.withheld.end
        return self.legs[-1].end if self.legs else self.start

    @property
    def reserved(self) -> list[ClearedLeg]:
        return [*self.legs, self.withheld] if self.withheld else self.legs

    @property
    def places(self) -> list[int]:
        return [*(leg.place for leg in self.reserved), self.end.vertex]

    @property
    def pace(self) -> float:
        """The share of its speed at which the AGV has lately driven: 1, 1/2, 1/4, ..."""
        slowness = min(self._slowness)
        return 1.0 if slowness < 2 else 0.5 ** min(int(math.log2(slowness)), 4)

    def extend(self, leg: ClearedLeg, now: float) -> None:
        if not self.legs:
            self._lost += max(now - max(self.refused_at, self.since), 0.0)
            self.since, self.along = now, 0.0
        self.legs.append(leg)
        self.refused_at = math.inf

    def reopen(self, pose: Pose, now: float) -> None:
        """The AGV rests at `pose`, and must now reach the end. A leg of no length awaits that."""
        end = self.end
        heading = math.atan2(end.y - pose[1], end.x - pose[0])
        self.extend(ClearedLeg(GraphPoint(end.x, end.y, yaw=pose[2]), end, 0.0, heading, 0.0), now)

    def position(self, x: float, y: float, tolerance: float) -> Position:
        if self.legs:
            return find(self.legs, x, y, tolerance)
        return Position(0, 0.0, math.hypot(x - self.start.x, y - self.start.y))

    def move_to(
        self, position: Position, tolerance: float, now: float, most: int | None = None
    ) -> list[ClearedLeg]:
        """Record that the AGV is at this position. Returns the legs finished, at `most` so many.

        One whose place is still needed for a later leg is returned without its place.
        """
        finished = self.advance(position, tolerance, most)
        if not finished:
            return finished
        self._note_times(finished, now - self.since)
        self._skipped = [leg.end[:2] for leg in finished[position.leg : -1]]
        self.start, self.since, self._came_by = finished[-1].end, now, finished[-1].heading
        if self.start.vertex == OFF_GRAPH:
            needed = {leg.place for leg in self.reserved}
            return [
                leg._replace(place=OFF_GRAPH) if leg.place in needed else leg for leg in finished
            ]
        return finished

    @property
    def can_drop_driven(self) -> bool:
        """Whether the AGV has surely left the start of its first leg behind.

        A leg is finished a little before its end. If the next one turns back, an AGV that is still
        on its way to that end seems to be on the next leg already.
        """
        if not self.legs or not SHORTEST_CUT < self.along < self.legs[0].length - SHORTEST_CUT:
            return False
        return math.cos(self.legs[0].heading - self._came_by) > -1e-3

    def drop_driven(self, now: float) -> None:
        """Let the clearance start where the AGV was last seen, in the middle of its first leg."""
        driven, self.legs[0] = self.legs[0].split(self.along)
        self._note_times([driven], now - self.since)
        self.start, self.since, self.along, self._skipped = driven.end, now, 0.0, []

    def _note_times(self, legs: list[ClearedLeg], seconds: float) -> None:
        planned = sum(leg.seconds for leg in legs) + 0.2
        if legs[0].is_whole and legs[-1].is_whole:  # on a part, the AGV ahead may set the pace
            self._slowness.append(seconds / planned)
        self._lost += max(seconds - planned, 0.0)
        if arcs := [leg.arc for leg in legs if leg.arc != OFF_GRAPH]:
            self.delays += [(arc, self._lost / len(arcs)) for arc in arcs]
            self._lost = 0.0

    def points_to_start(self, point: Point) -> list[Point]:
        """What an AGV has still to drive if it is a little short of `start`."""
        start = self.start[:2]
        left = math.dist(point, start)
        return [point, *(each for each in self._skipped if math.dist(each, start) < left), start]

    def seconds_to_ends(self) -> list[float]:
        """The least time from now until each leg is driven."""
        ends: list[float] = []
        for leg in self.reserved:
            driven = 0.0 if ends or not self.legs else self.along / max(leg.length, 1e-9)
            ends.append((ends[-1] if ends else 0.0) + leg.seconds * (1 - driven))
        return ends

    def path(self, now: float, with_withheld: bool = False) -> Path:
        legs = self.reserved if with_withheld else self.legs
        x, y, node, _, yaw = self.start
        points = [Waypoint(node, x, y, self.since, self.since, yaw=yaw)]
        for leg, seconds in zip(legs, self.seconds_to_ends(), strict=False):
            if leg.length or not leg.changes_load:
                (x, y, node, _, yaw), time = leg.end, now + seconds
                points.append(Waypoint(node, x, y, time, time, None, yaw, leg.speed_limit))
        return tuple(points)


def poses_of(path: Path) -> list[Pose]:
    return [(point.x, point.y, point.yaw) for point in path]
