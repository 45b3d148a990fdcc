"""Turn the steps of a kernel's route into waypoints."""

import math

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.graph.records import LOAD
from gaco_fleet.planning.search.kernels.records import NO_ARC


def waypoints(network: Network, steps: Array, origin: float = 0.0) -> tuple[Waypoint, ...]:
    """One waypoint for each vertex. A dwell or a change of load is part of its hold.

    Times start at `origin`.
    """
    route: list[Waypoint] = []
    points, yaws = (
        network.xy[steps["vertex"]].tolist(),
        network.layers.yaws[steps["vertex"]].tolist(),
    )
    for index, (vertex, arc, arrive, depart) in enumerate(steps.tolist()):
        stands = arc == NO_ARC or network.graph.motions.item(arc) == LOAD
        arrive = route.pop().arrive if stands and route else origin + arrive
        (x, y), yaw = points[index], None if math.isnan(yaws[index]) else yaws[index]
        route.append(
            Waypoint(network.names[vertex], x, y, arrive, max(arrive, origin + depart), yaw=yaw)
        )
    return tuple(route)


def paper_waypoints(network: Network, steps: Array) -> tuple[Waypoint, ...]:
    """Waypoints under the paper's model, where a node's hold is spent in front of the node."""
    route: list[Waypoint] = []
    front = 0.0
    for point in waypoints(network, steps):
        if point.node is not None:
            route.append(Waypoint(point.node, point.x, point.y, front, point.depart))
        front = point.arrive
    return tuple(route)
