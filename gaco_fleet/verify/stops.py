"""Checks that each AGV starts at its start node and serves its stops."""

import math
from collections.abc import Iterator, Sequence

from gaco_fleet.model.motion import NO_TURN_BEND, turn
from gaco_fleet.model.plan import Plan, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING

# For each stop that is served in its turn: the waypoints that could serve it, and for each of them
# the earliest time at which the stop would end.
Visits = list[dict[int, float]]


def start_faults(trips: Sequence[TripRequest], plan: Plan) -> Iterator[str]:
    names = {trip.agv.name for trip in trips}
    yield from (
        f"{name} has a route but is not in the fleet" for name in plan.routes.keys() - names
    )
    for agv in (trip.agv for trip in trips):
        route = plan.routes.get(agv.name)
        if not route:
            yield f"{agv.name} has no route"
        elif route[0].node is None or route[0].node != agv.start:
            yield f'{agv.name} does not start at "{agv.start}"'


def stop_faults(
    trips: Sequence[TripRequest], plan: Plan, visits: Sequence[Visits]
) -> Iterator[str]:
    for trip, served in zip(trips, map(len, visits), strict=True):
        name, stops = trip.agv.name, trip.stops
        route = plan.routes[name]
        if served < len(stops):
            yield f"{name} {_describe_missed(stops[served], trip.agv.has_front)}"
        elif stops and plan.model != "footprint" and route[-1].node != stops[-1].node:
            yield f'{name} does not end at its goal "{stops[-1].node}"'


def find_visits(roadmap: Roadmap, route: Sequence[Waypoint], stops: Sequence[TripStop]) -> Visits:
    """A route may pass a node more than once, so every possible match is kept."""
    leaves = [point.depart for point in route[:-1]] + [math.inf]
    ends, visits = {0: 0.0}, []
    for stop in stops:
        released = (index for index in ends if leaves[index] >= stop.release - ROUNDING)
        set_off = min(released, default=len(route))
        following = {}
        for index in range(set_off, len(route)):
            if route[index].node == stop.node and _is_aligned(route[index], roadmap):
                since = ends[index] if index == set_off else route[index].arrive
                end = max(since, stop.release) + stop.dwell
                if end <= leaves[index] + ROUNDING:
                    following[index] = end
        if not following:
            break
        visits.append(ends := following)
    return visits


def _is_aligned(point: Waypoint, roadmap: Roadmap) -> bool:
    wanted = roadmap.nodes[point.node or ""].yaw
    return point.yaw is None or wanted is None or abs(turn(point.yaw, wanted)) <= NO_TURN_BEND


def _describe_missed(stop: TripStop, has_front: bool) -> str:
    text = f'does not visit "{stop.node}" in its turn'
    if has_front:
        text += " and with the right heading"
    if stop.dwell:
        text += f" for {stop.dwell:g} s"
    if stop.release:
        text += f", setting off no sooner than {stop.release:g} s"
    return text
