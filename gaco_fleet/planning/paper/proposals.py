"""Take routes from the paper's planners, and time them to be safe under another model."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.solve import solve
from gaco_fleet.planning.search.solver import Solver


def open_links(network: Network) -> Links:
    arcs = network.graph.arcs[network.graph.arcs["limit"] > 0]
    return Links(network.xy, *(arcs[field].copy() for field in ("tail", "head", "length")))


def follow_proposals(
    solver: Solver, links: Links, agvs: Sequence[int], options: PlanOptions
) -> None:
    """Give these AGVs the routes that `options.planner` proposes, if holds can make them safe.

    The planner is told about the routes of all other AGVs, as fixed traffic.
    """
    trips = {agv: _trips(solver, agv) for agv in agvs}
    traffic = [
        _as_traffic(solver, agv)
        for agv, route in enumerate(solver.group.routes)
        if agv not in trips and route["length"] > 1
    ]
    every = [trip for legs in trips.values() for trip in legs]
    solutions = iter(solve(links, every, options, others=traffic))
    for agv, legs in trips.items():
        routes = [next(solutions).nodes for _ in legs]
        if legs and all(routes):
            moves = [move for nodes in routes for move in pairwise(nodes)]
            solver.follow(
                agv, [solver.context.network.arc_between(*move) for move in moves], len(legs)
            )


def _trips(solver: Solver, agv: int) -> list[PaperTrip]:
    trip = solver.problem.trips[agv]
    trips, vertex, time = [], int(trip["start"]), float(trip["leave"])
    for stop in solver.problem.stops[trip["first_stop"] :][: trip["stops"]]:
        if np.isinf(stop["bound"]):
            break
        trips.append(PaperTrip(vertex, int(stop["vertex"]), float(trip["speed"]), time))
        vertex, time = int(stop["vertex"]), float(stop["bound"])
    return trips


def _as_traffic(solver: Solver, agv: int) -> tuple[PaperTrip, PaperRoute]:
    steps = solver.steps(agv)
    steps = steps[np.diff(steps["vertex"], append=-1) != 0]
    nodes, speed = steps["vertex"].tolist(), float(solver.problem.trips[agv]["speed"])
    drives = np.hypot(*np.diff(solver.context.network.xy[nodes], axis=0).T) / speed
    holds = np.maximum(np.diff(steps["depart"]) - drives, 0)
    trip = PaperTrip(nodes[0], nodes[-1], speed, float(steps["depart"][0]))
    return trip, PaperRoute(nodes, [0.0, *holds.tolist()])
