"""One AGV's trip for the planner. It starts where the AGV's clearance ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gaco_fleet.fleet.dispatch.assignments import Assignment
from gaco_fleet.fleet.traffic.agv import Itinerary, TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance
from gaco_fleet.fleet.traffic.following import OVERLAP, may_follow
from gaco_fleet.fleet.traffic.trouble import standstill
from gaco_fleet.model.task import SERVING, Phase, loaded_after
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.site import Site
from gaco_fleet.planning.search.problem import IDLE_WEIGHT, Trip, VertexStop, as_planned

PLANNED_STOPS = 3  # of a task, at a time
CONFIRM_GUESS = 10.0  # seconds that a confirmation is expected to take
OVERDUE = 60.0  # seconds behind its first plan at which a stop's weight has doubled


@dataclass(frozen=True)
class PlannedAgv:
    """An AGV in a job, with what it had when the job was made."""

    agv: TrafficAgv
    clearance: Clearance
    itinerary: Itinerary
    assignment: Assignment | None
    first_stop: int  # of the assignment, which is the trip's first
    pace: float

    @classmethod
    def of(cls, agv: TrafficAgv, assignment: Assignment | None) -> "PlannedAgv":
        assert agv.clearance is not None and agv.itinerary is not None
        first_stop = assignment.stops_done + agv.stop_cleared if assignment else 0
        return cls(agv, agv.clearance, agv.itinerary, assignment, first_stop, agv.clearance.pace)


def participant(
    member: PlannedAgv, site: Site, priorities: tuple[float, float], now: float
) -> Participant:
    """`priorities` are the lowest and the highest of all assigned tasks."""
    agv, clearance, work = member.agv, member.clearance, member.assignment
    # If an AGV has stood for 10 s, the planner assumes 10 s more.
    stood = standstill(agv, now)
    late = stood if stood > 0.5 else 0.0
    ends = [late + seconds / member.pace for seconds in clearance.seconds_to_ends()]
    ready = leave = ends[-1] if ends else 0.0
    loaded, weight, behind = agv.loaded, IDLE_WEIGHT, 0.0
    if work is not None and agv.stop_cleared:
        leave += _time_at_stop(agv, work, work.stops_done, now)
        loaded = loaded_after(work.stops[work.stops_done].action, loaded)
    stops = list(_stops(member, work, site, loaded, now)) if work else []
    if work is not None and work.kind != "park" and stops:
        lowest, highest = priorities
        behind = max(now - work.promised, 0.0) if work.promised and work.task else 0.0
        priority = work.task.task.priority if work.task else lowest
        weight = (1 + behind / OVERDUE) * (1 + (priority - lowest) / (highest - lowest or 1))
    limits, legs = agv.agv, clearance.reserved
    if member.pace < 1 or agv.radius != limits.radius:
        limits = as_planned(limits, agv.radius, loaded, member.pace)
    heading = clearance.end.yaw
    if heading is None:
        heading = legs[-1].heading if legs else math.remainder(agv.reports.yaw, math.tau)
    overlap = OVERLAP if may_follow(agv, site) else 0.0
    trip = Trip(
        limits,
        clearance.end.vertex,
        tuple(stops),
        ready=ready,
        leave=leave,
        heading=heading,
        weight=weight,
        aside=IDLE_WEIGHT / weight,
        overlap=overlap,
        loaded=loaded and site.minds_load(clearance.end.vertex),
        rolling=bool(legs) and not agv.stop_cleared,
        stays=work is not None and work.task is None,
        overdue=behind > OVERDUE,
    )
    # The trip's start is blocked only from `ready`, so the last leg keeps all its time.
    shared = [overlap * leg.length / limits.speed for leg in legs[:-1]] + [0.0]
    occupies = [(leg.place, end - less) for leg, end, less in zip(legs, ends, shared, strict=False)]
    return Participant(trip, member.itinerary.route, not agv.needs_route, occupies)


def standing(part: Participant, site: Site) -> Participant:
    """The same AGV, without the route that it had."""
    return replace(part, route=site.standing_route(part.trip.start))


def sent_to(part: Participant, site: Site, *vertices: int) -> Participant:
    """The same AGV, with these stops in place of its own."""
    stops = tuple(VertexStop(vertex, loaded=part.trip.loaded) for vertex in vertices)
    trip = replace(part.trip, stops=stops, stays=False)
    return standing(replace(part, trip=trip), site)


def _stops(
    member: PlannedAgv, work: Assignment, site: Site, loaded: bool, now: float
) -> Iterator[VertexStop]:
    """Those that are planned now. `loaded` is how the AGV sets off for the first."""
    ahead = 1 if work.takes_turns else PLANNED_STOPS
    for number in range(member.first_stop, len(work.stops))[:ahead]:
        stop, dwell = work.stops[number], _time_at_stop(member.agv, work, number, now)
        loaded = loaded_after(stop.action, loaded) and site.minds_load(member.clearance.end.vertex)
        yield VertexStop(site.vertex_of[stop.node], dwell, loaded=loaded)


def _time_at_stop(agv: TrafficAgv, work: Assignment, number: int, now: float) -> float:
    """The time that is still needed at a stop.

    If a confirmation has been awaited for 20 s, the planner assumes 20 s more.
    """
    stop = work.stops[number]
    acting = agv.traits.seconds_for(agv.agv, stop.action)
    status = work.task.status if work.task else None
    if status is None or number > status.stops_done or status.phase not in SERVING:
        return acting + stop.dwell + CONFIRM_GUESS * stop.confirm
    dwell = work.dwell_left(now)
    confirming = max(CONFIRM_GUESS, -dwell) if stop.confirm and not status.confirmed else 0.0
    dwelling = 0.0 if status.phase is Phase.CONFIRMING else max(dwell, 0.0)
    return acting * (status.phase is Phase.ACTING) + dwelling + confirming
