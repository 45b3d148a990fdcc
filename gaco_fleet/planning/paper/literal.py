"""Run the paper's planners under the paper's model. Their routes and holds are not changed."""

import math
import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gaco_fleet.common.geometry import polyline_length
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.plan import Plan, PlanOptions, TripRequest, Waypoint
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.planning.graph.topological import shortest_lanes
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.solve import solve

Lengths = dict[tuple[int, int], float]


def plan_literally(
    roadmap: Roadmap,
    requests: Sequence[TripRequest],
    bounds: dict[str, float],
    options: PlanOptions,
) -> Plan:
    started, nodes = time.perf_counter(), list(roadmap.nodes.values())
    index = {node.name: number for number, node in enumerate(nodes)}
    lengths = {
        (index[start], index[end]): polyline_length(line)
        for (start, end), line in shortest_lanes(roadmap).items()
    }
    tails, heads = np.array(list(lengths), np.int64).reshape(-1, 2).T.copy()
    xy = np.array([(node.x, node.y) for node in nodes], np.float64)
    links = Links(xy, tails, heads, np.array(list(lengths.values())))
    trips = {r.agv.name: _trip(roadmap, r, index, options) for r in requests if r.stops}
    solutions = dict(zip(trips, solve(links, list(trips.values()), options), strict=True))
    routes = {}
    for request in requests:
        name, start = request.agv.name, index[request.agv.start or ""]
        solution = solutions.get(name, PaperRoute([start], [0.0]))
        if not solution.nodes:
            raise NoPlanError(f'no ant of {name} reached "{request.stops[0].node}"')
        trip = trips.get(name, PaperTrip(start, start, request.agv.speed, 0.0))
        routes[name] = _route(nodes, lengths, trip, solution)
    finishes = {name: route[-1].depart for name, route in routes.items()}
    seconds = time.perf_counter() - started
    return Plan(options.planner, options.model, routes, finishes, bounds, seconds, seconds)


def _trip(
    roadmap: Roadmap, request: TripRequest, index: dict[str, int], options: PlanOptions
) -> PaperTrip:
    agv, stop = request.agv, request.stops[0]
    limited = any((lane.speed_limit or math.inf) < agv.speed for lane in roadmap.lanes)
    if len(request.stops) > 1 or limited:
        raise InputError(
            f"{agv.name}: under the paper model, {options.planner} plans one stop for each AGV, "
            "with no speed limit; use --planner gaco or --model footprint"
        )
    return PaperTrip(index[agv.start or ""], index[stop.node], agv.speed, stop.release)


def _route(
    nodes: Sequence[Node], lengths: Lengths, trip: PaperTrip, solution: PaperRoute
) -> tuple[Waypoint, ...]:
    start = nodes[trip.start]
    route = [Waypoint(start.name, start.x, start.y, 0.0, trip.depart + solution.holds[0])]
    for link, hold in zip(pairwise(solution.nodes), solution.holds[1:], strict=True):
        node, arrive = nodes[link[1]], route[-1].depart + lengths[link] / trip.speed
        route.append(Waypoint(node.name, node.x, node.y, arrive, arrive + hold))
    return tuple(route)
