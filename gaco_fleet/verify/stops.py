"""Checks that each AGV starts at its start node and serves its stops."""

import math
from collections.abc import Iterator, Sequence

from gaco_fleet.model.plan import Plan, TripRequest, TripStop, Waypoint
from gaco_fleet.verify.arrays import ROUNDING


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


def stop_faults(trips: Sequence[TripRequest], plan: Plan) -> Iterator[str]:
    for trip in trips:
        name, stops = trip.agv.name, trip.stops
        route = plan.routes[name]
        served = _stops_served(route, stops)
        if served < len(stops):
            yield f"{name} {_describe_missed(stops[served])}"
        elif stops and plan.model != "footprint" and route[-1].node != stops[-1].node:
            yield f'{name} does not end at its goal "{stops[-1].node}"'


def _stops_served(route: Sequence[Waypoint], stops: Sequence[TripStop]) -> int:
    """How many of the stops the route serves in order.

    A route may pass a node more than once, so every possible match is kept. `ends` maps each
    waypoint that could be the latest served stop to the earliest time at which that stop ends.
    """
    leaves = [point.depart for point in route[:-1]] + [math.inf]
    ends = {0: 0.0}
    for served, stop in enumerate(stops):
        released = (index for index in ends if leaves[index] >= stop.release - ROUNDING)
        set_off = min(released, default=len(route))
        following = {}
        for index in range(set_off, len(route)):
            if route[index].node == stop.node:
                since = ends[index] if index == set_off else route[index].arrive
                end = max(since, stop.release) + stop.dwell
                if end <= leaves[index] + ROUNDING:
                    following[index] = end
        if not following:
            return served
        ends = following
    return len(stops)


def _describe_missed(stop: TripStop) -> str:
    text = f'does not visit "{stop.node}" in its turn'
    if stop.dwell:
        text += f" for {stop.dwell:g} s"
    if stop.release:
        text += f", setting off no sooner than {stop.release:g} s"
    return text
