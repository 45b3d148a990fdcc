"""Whether each AGV starts where it stands and makes its visits."""

import math
from collections.abc import Iterator, Sequence

from gaco_fleet.model.plan import Journey, Plan, Visit, Waypoint
from gaco_fleet.verify.arrays import ROUNDING


def start_faults(journeys: Sequence[Journey], plan: Plan) -> Iterator[str]:
    names = {journey.agv.name for journey in journeys}
    yield from (
        f"{name} has a route but is not in the fleet" for name in plan.routes.keys() - names
    )
    for agv in (journey.agv for journey in journeys):
        route = plan.routes.get(agv.name)
        if not route:
            yield f"{agv.name} has no route"
        elif route[0].node is None or route[0].node != agv.start:
            yield f'{agv.name} does not start at "{agv.start}"'


def visit_faults(journeys: Sequence[Journey], plan: Plan) -> Iterator[str]:
    for journey in journeys:
        name, visits = journey.agv.name, journey.visits
        route = plan.routes[name]
        made = _visits_made(route, visits)
        if made < len(visits):
            yield f"{name} {_describe_missed(visits[made])}"
        elif visits and plan.model != "footprint" and route[-1].node != visits[-1].node:
            yield f'{name} does not end at its goal "{visits[-1].node}"'


def _visits_made(route: Sequence[Waypoint], visits: Sequence[Visit]) -> int:
    """How many of the visits the route makes in turn.

    A node may be passed more than once, so every way of matching the visits so far is kept:
    the waypoint of the latest, and the soonest time at which it ends there.
    """
    leaves = [point.depart for point in route[:-1]] + [math.inf]
    ends = {0: 0.0}
    for made, visit in enumerate(visits):
        released = (index for index in ends if leaves[index] >= visit.release - ROUNDING)
        set_off = min(released, default=len(route))
        following = {}
        for index in range(set_off, len(route)):
            if route[index].node == visit.node:
                since = ends[index] if index == set_off else route[index].arrive
                end = max(since, visit.release) + visit.dwell
                if end <= leaves[index] + ROUNDING:
                    following[index] = end
        if not following:
            return made
        ends = following
    return len(visits)


def _describe_missed(visit: Visit) -> str:
    text = f'does not visit "{visit.node}" in its turn'
    if visit.dwell:
        text += f" for {visit.dwell:g} s"
    if visit.release:
        text += f", setting off no sooner than {visit.release:g} s"
    return text
