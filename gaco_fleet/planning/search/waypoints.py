"""A kernel's steps, as waypoints for people and robots."""

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import Waypoint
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
