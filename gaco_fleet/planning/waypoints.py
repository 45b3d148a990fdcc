"""A kernel's steps, as waypoints for people and robots."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise, starmap

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import Plan, Waypoint
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.kernels.records import NO_ARC


def waypoints(network: Network, steps: Array, origin: float = 0.0) -> tuple[Waypoint, ...]:
    """One for each vertex passed; a dwell becomes part of the hold. Times count from `origin`."""
    route: list[Waypoint] = []
    points = network.xy[steps["vertex"]].tolist()
    for (vertex, arc, arrive, depart), (x, y) in zip(steps.tolist(), points, strict=True):
        arrive = route.pop().arrive if arc == NO_ARC and route else origin + arrive
        route.append(Waypoint(network.names[vertex], x, y, arrive, max(arrive, origin + depart)))
    return tuple(route)


def paper_waypoints(network: Network, steps: Array) -> tuple[Waypoint, ...]:
    """Under the paper's model, the wait at the vertex in front of a node is that node's hold."""
    route: list[Waypoint] = []
    front = 0.0
    for point in waypoints(network, steps):
        if point.node is not None:
            route.append(Waypoint(point.node, point.x, point.y, front, point.depart))
        front = point.arrive
    return tuple(route)


def with_via_points(plan: Plan, roadmap: Roadmap) -> Plan:
    """Add the bends of lanes to a plan whose routes go from node to node."""
    if not any(lane.via for lane in roadmap.lanes):
        return plan
    ways = shortest_lanes(roadmap)
    routes = {}
    for name, route in plan.routes.items():
        points = [route[0]]
        for start, end in pairwise(route):
            way = ways[str(start.node), str(end.node)]
            driven = list(accumulate(starmap(math.dist, pairwise(way))))
            for (x, y), metres in zip(way[1:-1], driven, strict=False):
                time = start.depart + (end.arrive - start.depart) * metres / (driven[-1] or 1)
                points.append(Waypoint(None, x, y, time, time))
            points.append(end)
        routes[name] = tuple(points)
    return replace(plan, routes=routes)


def shortest_lanes(roadmap: Roadmap) -> dict[tuple[str, str], list[Point]]:
    """The polyline of the shortest open lane from each node to each neighbour."""
    ways = {}
    for lane in sorted(roadmap.lanes, key=lambda lane: -length_of(roadmap.points(lane))):
        if not lane.closed and lane.start != lane.end:
            ways[lane.start, lane.end] = roadmap.points(lane)
            if not lane.one_way:
                ways[lane.end, lane.start] = roadmap.points(lane)[::-1]
    return ways


def length_of(points: list[Point]) -> float:
    return sum(starmap(math.dist, pairwise(points)))
