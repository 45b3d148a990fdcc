"""Close following. In a crowd, an AGV is cleared along a piece as the AGVs ahead drive away.

Two consecutive pieces share a vertex, so by whole pieces an AGV follows a whole piece behind. Here
the follower reserves its piece when the plan's order allows it. But only the part that is clear of
its *leaders* is published, and the rest is withheld. A leader's path is cut behind it. So published
paths never come too near each other, as always.

No one follows an AGV onto a piece that is partly withheld. So if a leader stops for long, its
follower can always drive back to the start of its piece, and be planned again from there.
"""

import math
from dataclasses import dataclass

from gaco_fleet.common.progress import project
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.traffic.agv import Itinerary, TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance, ClearedLeg
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import EXACT, SpaceAllocator
from gaco_fleet.model.shape import Segment, segments_through
from gaco_fleet.planning.live.site import Site

CROWD = 20  # AGVs; a smaller fleet gains too little for the more frequent paths
OVERLAP = 0.75  # the share of a move during which the planner lets the next AGV follow
LEAST_STEP = 0.2  # metres by which a path grows
PATIENCE = 12.0  # seconds that a follower stands on a piece before it drives back

Leader = tuple[TrafficAgv, int]  # an AGV, and a place of its clearance that is in the way


def may_follow(agv: TrafficAgv, site: Site) -> bool:
    """Only discs in layer 0 do. One that takes orders or follows a line goes from node to node."""
    return site.has_crowd and not (agv.layer or agv.traits.takes_orders or agv.traits.line_guided)


@dataclass
class Follower:
    piece: ClearedLeg  # the whole of it
    leaders: list[Leader]  # none once it is to drive back


class Following:
    def __init__(
        self, site: Site, space: SpaceAllocator, outbox: PathOutbox, agenda: Agenda
    ) -> None:
        self._site, self._space, self._outbox, self._agenda = site, space, outbox, agenda
        self._followers: dict[TrafficAgv, Follower] = {}  # valid while something is withheld

    def forget(self, agv: TrafficAgv) -> None:
        self._followers.pop(agv, None)

    def leaders(self, agv: TrafficAgv, piece: ClearedLeg) -> list[Leader]:
        """The AGVs in this piece's way, if all are cleared to drive off and may be followed."""
        site, leaders = self._site, []
        if not may_follow(agv, site) or piece.place in site.gates.of_place:
            return []
        for other, place, room in self._space.taken_near(agv, piece.place):
            stays = other.trouble or site.is_vertex(place) or place in site.gates.of_place
            if stays or room == -math.inf or not may_follow(other, site):
                return []
            leaders.append((other, place))
        return [] if self._space.claimant(agv, piece.place) else leaders

    def begin(self, agv: TrafficAgv, piece: ClearedLeg, leaders: list[Leader], now: float) -> bool:
        """Reserve a piece and clear its first part. False if too little of it is free."""
        clearance = _clearance(agv)
        free = self._free_metres(agv, piece, leaders)
        if not free:
            return False
        self._space.release(agv, [clearance.end.vertex])
        self._space.reserve(agv, [piece.place, piece.end.vertex])
        clearance.withheld, self._followers[agv] = piece, Follower(piece, leaders)
        self._grow(agv, free, now)
        return True

    def go_on(self, agv: TrafficAgv, is_short: bool, now: float) -> None:
        """Clear more of what is withheld. `is_short`: the AGV would otherwise have to brake."""
        follower, clearance = self._followers[agv], _clearance(agv)
        rest = clearance.withheld
        assert rest is not None
        if rest.end != follower.piece.end:
            if not clearance.legs:  # so that no pose can be taken for one on the way back
                self._grow(agv, rest.length, now)
            return
        follower.leaders = [each for each in follower.leaders if self._space.has(*each)]
        troubled = any(other.trouble for other, _ in follower.leaders)
        if self._space.claimant(agv, rest.place):
            self._turn_back(agv)
        elif is_short or troubled or not follower.leaders:
            free = self._free_metres(agv, rest, follower.leaders)
            if free == rest.length or (free and not troubled):
                self._grow(agv, free, now)
            elif troubled or (not clearance.legs and now > clearance.since + PATIENCE):
                self._turn_back(agv)
            else:
                clearance.refused_at = min(clearance.refused_at, now)
                agv.waits_for = next((other.name for other, _ in follower.leaders), None)

    def _free_metres(self, agv: TrafficAgv, leg: ClearedLeg, leaders: list[Leader]) -> float:
        """How much of a leg may be cleared: all of it, at least a step, or nothing."""
        free = math.inf
        for other, place in leaders:
            needed = agv.radius + other.radius + self._site.margin + EXACT
            for segment in self._still_needed(other, place):
                free = min(free, metres_until(leg, segment, needed))
        if free < leg.length:
            free = min(free, leg.length - LEAST_STEP / 2)
            if free < LEAST_STEP:
                return 0.0
            leg = leg.split(free)[0]
        return 0.0 if self._space.overhanging(agv, leg) else leg.length

    def _still_needed(self, leader: TrafficAgv, place: int) -> list[Segment]:
        """Where on a piece a leader may yet be."""
        clearance, overhang = _clearance(leader), self._space.overhangs.of(leader)
        if clearance.withheld and clearance.withheld.place == place:
            piece = self._followers[leader].piece
            return [(piece.start[:2], piece.end[:2])]
        legs = [leg for leg in clearance.legs if leg.place == place]
        rear = legs[0].start
        if legs[0] is clearance.legs[0] and clearance.can_drop_driven:
            rear = legs[0].point_at(clearance.along)
        return [(rear[:2], legs[-1].end[:2]), *(segments_through(overhang) if overhang else ())]

    def _grow(self, agv: TrafficAgv, metres: float, now: float) -> None:
        follower, clearance = self._followers[agv], _clearance(agv)
        leg, clearance.withheld = clearance.withheld, None
        assert leg is not None
        for other, place in follower.leaders:
            ahead = _clearance(other)
            if ahead.can_drop_driven and ahead.legs[0].place == place:
                ahead.drop_driven(now)
                self._outbox.changed(other)
        if metres < leg.length:
            leg, clearance.withheld = leg.split(metres)
        else:
            del self._followers[agv]
        clearance.extend(leg, now)
        agv.waits_for = None
        self._outbox.changed(agv)

    def _turn_back(self, agv: TrafficAgv) -> None:
        """End an AGV's route at the start of its piece. Those that follow it must turn back too."""
        follower, clearance = self._followers[agv], _clearance(agv)
        piece, rest = follower.piece, clearance.withheld
        assert rest is not None
        metres, heading = (
            piece.length - rest.length,
            math.remainder(piece.heading + math.pi, math.tau),
        )
        seconds = piece.seconds - rest.seconds
        clearance.withheld = ClearedLeg(
            rest.start, piece.start, metres, heading, seconds, piece.place
        )
        follower.leaders = []
        self._space.release(agv, [piece.end.vertex])
        agv.itinerary = Itinerary(self._site.standing_route(piece.start.vertex))
        self._agenda.site_changed()
        for other, behind in list(self._followers.items()):
            if (
                other.clearance
                and other.clearance.withheld
                and (agv, piece.place) in behind.leaders
            ):
                self._turn_back(other)
        self._space.reserve(agv, [piece.start.vertex])


def metres_until(leg: ClearedLeg, segment: Segment, distance: float) -> float:
    """How far one can go along a leg's line, from its start, and keep a distance from a segment."""
    (x, y), (far_x, far_y) = project(leg, *segment[0]), project(leg, *segment[1])
    leaves = -_first_within(-x, y, -far_x, far_y, distance)
    return max(_first_within(x, y, far_x, far_y, distance), 0.0) if leaves > 0 else math.inf


def _first_within(x: float, y: float, far_x: float, far_y: float, distance: float) -> float:
    """The least point of the x axis that is within a distance of a segment, or infinity."""
    east, north = far_x - x, far_y - y
    share = float(east < 0)
    if abs(north) > 1e-9:  # a circle that slides along the axis first touches the line at this y
        touches = -distance * east / math.copysign(math.hypot(east, north), north)
        share = min(max((touches - y) / north, 0.0), 1.0)
    x, y = x + share * east, y + share * north
    return x - math.sqrt(distance**2 - y**2) if abs(y) < distance else math.inf


def _clearance(agv: TrafficAgv) -> Clearance:
    assert agv.clearance is not None
    return agv.clearance
