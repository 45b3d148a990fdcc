"""Clearing moves: in the plan's order, and only into space that was seen to be free."""

import math
from collections.abc import Mapping
from itertools import accumulate

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.traffic.agv import Itinerary, Stuck, TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance, ClearedLeg
from gaco_fleet.fleet.traffic.following import Following
from gaco_fleet.fleet.traffic.obstructions import Obstructions
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import SpaceAllocator
from gaco_fleet.model.motion import SAME_HEADING
from gaco_fleet.planning.live.site import Site

MOST_TURNING = 0.75 * math.pi  # within one clearance, so that it does not come back near itself
REACTION = 0.3  # seconds of driving that are cleared beyond the braking distance


class Clearing:
    def __init__(
        self,
        site: Site,
        space: SpaceAllocator,
        obstructions: Obstructions,
        following: Following,
        outbox: PathOutbox,
        agenda: Agenda,
        agvs: Mapping[str, TrafficAgv],
    ) -> None:
        self._site, self._space, self._obstructions = site, space, obstructions
        self._following, self._outbox, self._agvs = following, outbox, agvs
        self._agenda = agenda

    def extend(self, agv: TrafficAgv, lookahead: float, now: float) -> None:
        """Clear an AGV further, until it has enough ahead of it, reaches a stop, or must wait."""
        clearance, itinerary, speed = agv.clearance, agv.itinerary, agv.agv.speed
        assert clearance is not None and itinerary is not None
        if itinerary.stuck and itinerary.stuck.lasts(clearance):
            return
        itinerary.stuck = None
        while clearance.delays:
            self._site.pheromone.lay_pass(*clearance.delays.pop(), speed)
        route, braking = itinerary.route, _braking_distance(agv)
        if clearance.withheld:
            self._following.go_on(agv, clearance.left < braking, now)
        while not clearance.withheld and agv.itinerary is itinerary:
            if not route.stop_is_next and not (
                route.steps_left and clearance.left < lookahead + braking
            ):
                return
            if route.stop_is_next:
                if agv.rests_short and not clearance.legs:
                    clearance.reopen(agv.pose, now)
                if not itinerary.stays and route.committed is None:
                    route.advance(1)
                    agv.stop_cleared = True
                return
            if not self._clear_to_next_hold(agv, clearance, itinerary, now):
                if agv.waits_for is not None:
                    clearance.refused_at = min(clearance.refused_at, now)
                return

    def cut_short(self, agv: TrafficAgv) -> bool:
        """Take back a stopped AGV's clearance beyond where it can next hold, if there is any."""
        self._outbox.changed(agv)
        if agv.clearance is None or agv.itinerary is None:
            return False
        legs = agv.clearance.legs
        ends = (count for count, leg in enumerate(legs, 1) if self._site.can_hold(leg.end.vertex))
        if (count := next(ends, len(legs))) == len(legs):
            return False
        self._space.release(agv, agv.clearance.places)
        del legs[count:]
        self._space.reserve(agv, agv.clearance.places)
        agv.itinerary = Itinerary(self._site.standing_route(agv.clearance.end.vertex))
        agv.stop_cleared = False
        return True

    def _clear_to_next_hold(
        self, agv: TrafficAgv, clearance: Clearance, itinerary: Itinerary, now: float
    ) -> bool:
        """A clearance does not end at a no_hold node, so the moves through one go together."""
        legs = self._legs_to_next_hold(clearance, itinerary)
        if not legs or (clearance.legs and not _is_unambiguous([*clearance.legs, *legs])):
            agv.waits_for, itinerary.stuck = None, Stuck(agv, agv.revision)
            return False
        for count, leg in enumerate(legs):
            first = itinerary.route.goes_first(count)
            other = self._agvs.get(first) if first else self._space.blocker(agv, leg.place)
            if other and not first and len(legs) == 1 and self._following.leaders(agv, leg):
                return self._follow(agv, itinerary, leg, other, now)
            if other and other.itinerary and count == 0:
                itinerary.stuck = Stuck(other, other.revision)
            agv.waits_for = first or (other.name if other else self._overhanging(agv, leg, now))
            if agv.waits_for is not None:
                mid_lane = agv.traits.line_guided and leg.start.node is None
                if count == 0 or mid_lane or not self._waits_in_a_circle(agv):
                    return False
                del legs[count:]
                break
        if not self._site.gates.admit(agv.name, (leg.place for leg in legs)):
            return False  # a door or lift; it may open at any step, so `stuck` is not set
        self._give(agv, clearance, legs, now)
        itinerary.route.advance(len(legs))
        return True

    def _follow(
        self, agv: TrafficAgv, itinerary: Itinerary, leg: ClearedLeg, other: TrafficAgv, now: float
    ) -> bool:
        """Begin to follow another AGV closely, once this one would otherwise have to brake."""
        agv.waits_for, braking = other.name, _braking_distance(agv)
        if agv.metres_cleared >= braking:
            itinerary.stuck = Stuck(other, other.revision, braking)
            return False
        if follows := self._following.begin(agv, leg, self._following.leaders(agv, leg), now):
            itinerary.route.advance(1)
        return follows

    def _give(
        self, agv: TrafficAgv, clearance: Clearance, legs: list[ClearedLeg], now: float
    ) -> None:
        self._space.release(agv, [clearance.end.vertex])
        for leg in legs:
            if not leg.length and leg.changes_load:
                assert self._site.is_loaded(leg.end.vertex) or not agv.loaded, "a load needs room"
                self._agenda.work_changed()  # other lanes lead on from its new layer
                if not clearance.legs:
                    clearance.start = leg.end
                    continue
            clearance.extend(leg, now)
            self._space.reserve(agv, [leg.place])
        self._space.reserve(agv, [clearance.end.vertex])
        self._outbox.changed(agv)

    def _legs_to_next_hold(self, clearance: Clearance, itinerary: Itinerary) -> list[ClearedLeg]:
        """There are none if a lane is closed. They end before a node comes a second time."""
        site, start = self._site, clearance.end
        legs: list[ClearedLeg] = []
        passed = {start.vertex}
        for number, seconds in itinerary.route.moves():
            head, place, length, limit, heading, _ = site.arc(number)
            if head in passed:
                break
            if limit == 0:
                return []
            end = site.point(head)
            seconds *= itinerary.pace
            lowered = site.lowered_limit(number)
            legs.append(ClearedLeg(start, end, length, heading, seconds, place, number, lowered))
            if site.can_hold(head):
                break
            start = end
            passed.add(head)
        return legs

    def _overhanging(self, agv: TrafficAgv, leg: ClearedLeg, now: float) -> str | None:
        if other := self._space.overhanging(agv, leg):
            self._obstructions.note(other, agv, leg, now)
        return other.name if other else None

    def _waits_in_a_circle(self, agv: TrafficAgv) -> bool:
        """Moves that are cleared together can make AGVs wait for each other.

        A hold at a no_hold node is then better than a deadlock.
        """
        other, seen = self._agvs.get(agv.waits_for or ""), set()
        while other is not None and other not in seen and other.clearance and not other.is_driving:
            if other is agv:
                return True
            seen.add(other)
            other = self._agvs.get(other.waits_for or "")
        return False


def _braking_distance(agv: TrafficAgv) -> float:
    """With less than this cleared ahead, an AGV at full speed is about to brake."""
    return agv.agv.speed * (agv.agv.speed / (2 * agv.agv.accel) + REACTION)


def _is_unambiguous(legs: list[ClearedLeg]) -> bool:
    """Whether a pose on these legs tells which of them the AGV is on."""
    if len({legs[0].start, *(leg.end for leg in legs)}) <= len(legs):
        return False
    if legs[0].start.yaw is not None:
        turned = [0.0, *accumulate(leg.turn for leg in legs)]
        if max(turned) - min(turned) > math.pi + SAME_HEADING:
            return False
    headings = [leg.heading for leg in legs if leg.length > 0.01]
    turns = [math.remainder(heading - headings[0], math.tau) for heading in headings]
    return max(turns, default=0.0) - min(turns, default=0.0) <= MOST_TURNING + 1e-3
