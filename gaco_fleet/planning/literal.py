"""The paper's planners under the paper's model, with their routes and holds untouched."""

import math
import time
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.plan import Journey, Plan, PlanOptions, Waypoint
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.planning.paper.model import Errand, Links, Solution
from gaco_fleet.planning.paper.solve import solve
from gaco_fleet.planning.waypoints import length_of, shortest_lanes

Lengths = dict[tuple[int, int], float]


def plan_literally(
    roadmap: Roadmap, journeys: Sequence[Journey], bounds: dict[str, float], options: PlanOptions
) -> Plan:
    started, nodes = time.perf_counter(), list(roadmap.nodes.values())
    index = {node.name: number for number, node in enumerate(nodes)}
    ways = shortest_lanes(roadmap)
    lengths = {(index[start], index[end]): length_of(way) for (start, end), way in ways.items()}
    tails, heads = np.array(list(lengths), np.int64).reshape(-1, 2).T.copy()
    xy = np.array([(node.x, node.y) for node in nodes], np.float64)
    links = Links(xy, tails, heads, np.array(list(lengths.values())))
    errands = {j.agv.name: _errand(roadmap, j, index, options) for j in journeys if j.visits}
    solutions = dict(zip(errands, solve(links, list(errands.values()), options), strict=True))
    routes = {}
    for journey in journeys:
        name, start = journey.agv.name, index[journey.agv.start or ""]
        solution = solutions.get(name, Solution([start], [0.0]))
        if not solution.nodes:
            raise NoPlanError(f'no ant of {name} reached "{journey.visits[0].node}"')
        errand = errands.get(name, Errand(start, start, journey.agv.speed, 0.0))
        routes[name] = _route(nodes, lengths, errand, solution)
    finishes = {name: route[-1].depart for name, route in routes.items()}
    seconds = time.perf_counter() - started
    return Plan(options.planner, options.model, routes, finishes, bounds, seconds, seconds)


def _errand(
    roadmap: Roadmap, journey: Journey, index: dict[str, int], options: PlanOptions
) -> Errand:
    agv, visit = journey.agv, journey.visits[0]
    limited = any((lane.speed_limit or math.inf) < agv.speed for lane in roadmap.lanes)
    if len(journey.visits) > 1 or limited:
        raise InputError(
            f"{agv.name}: under the paper model, {options.planner} plans one stop for each AGV, "
            "with no speed limit; use --planner gaco or --model footprint"
        )
    return Errand(index[agv.start or ""], index[visit.node], agv.speed, visit.release)


def _route(
    nodes: Sequence[Node], lengths: Lengths, errand: Errand, solution: Solution
) -> tuple[Waypoint, ...]:
    start = nodes[errand.start]
    route = [Waypoint(start.name, start.x, start.y, 0.0, errand.depart + solution.holds[0])]
    for link, hold in zip(pairwise(solution.nodes), solution.holds[1:], strict=True):
        node, arrive = nodes[link[1]], route[-1].depart + lengths[link] / errand.speed
        route.append(Waypoint(node.name, node.x, node.y, arrive, arrive + hold))
    return tuple(route)
