"""The two conflict models that ignore an AGV's size: `grid` and `paper`."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise, starmap

import numpy as np

from gaco_fleet.common.geometry import polyline_length
from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError
from gaco_fleet.model.plan import ModelOptions, Plan, Waypoint
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.planning.graph.builder import NetworkBuilder
from gaco_fleet.planning.graph.network import SHORTEST_ARC, Network, separate_places
from gaco_fleet.planning.graph.records import ARC


def grid_network(roadmap: Roadmap) -> Network:
    """Each move takes one step. A lane holds one AGV. A node is free one step after it is left."""
    builder = _straight_builder(roadmap)
    arcs, lanes = builder.arcs(roadmap)
    arcs["length"], arcs["limit"] = 1.0, math.inf
    arcs["place"] = len(builder.xy) + _link_numbers(arcs["tail"], arcs["head"])
    places, conflicts = separate_places(len(builder.xy) + len(builder.pieces))
    places["pad"][: len(builder.xy)] = 1.0
    return builder.finish(roadmap, arcs, lanes, places, conflicts)


def paper_network(roadmap: Roadmap, options: ModelOptions) -> Network:
    """The paper's model: links and nodes with capacities (Eq. 3 to 8).

    No AGV waits at a node. Each link ends in an extra vertex in front of the node, and AGVs hold
    there. Vertex `nodes + n` is off the map: an AGV waits there before it enters at node `n`.
    """
    builder, nodes = _straight_builder(roadmap), len(roadmap.nodes)
    links, lanes = builder.arcs(roadmap)
    lengths = [polyline_length(roadmap.points(lane)) for lane in roadmap.lanes]
    links["length"] = np.maximum(np.array(lengths)[lanes], SHORTEST_ARC)
    links["place"] = nodes + _link_numbers(links["tail"], links["head"])
    nowhere = nodes + len(links)

    builder.holds = [False] * nodes
    entered = np.concatenate([np.arange(nodes), links["head"]])
    entries = np.zeros(len(entered), ARC)
    entries["tail"] = [builder.add_vertex(builder.xy[node], None, True) for node in entered]
    entries["head"], entries["place"], entries["limit"] = entered, nowhere, math.inf
    links["head"], links["heading"] = entries["tail"][nodes:], 0

    places, conflicts = separate_places(nowhere + 1)
    places["end_conflict"][nowhere] = places["first_conflict"][nowhere]
    places["capacity"][:nodes], places["pad"][:nodes] = options.node_capacity, options.node_window
    # Eq. 6 counts the AGVs in the window before one AGV and in the window after it together.
    places["pad"][:nodes] *= 2 if options.node_capacity > 1 else 1
    capacity = np.floor(options.link_density * links["length"] + 1e-9)
    places["capacity"][links["place"]] = np.clip(capacity, 1, 1 << 20)
    places["pad"][links["place"]] = 2 * options.zeta

    arcs, lanes = np.concatenate([links, entries]), np.concatenate([lanes, entered * 0 - 1])
    network = builder.finish(roadmap, arcs, lanes, places, conflicts)
    network.graph.vertices["place"][nodes : 2 * nodes] = nowhere
    network.graph.vertices["place"][2 * nodes :] = links["place"]
    return network


def with_via_points(plan: Plan, roadmap: Roadmap) -> Plan:
    """Add the bends of lanes to a plan whose routes go from node to node."""
    if not any(lane.via for lane in roadmap.lanes):
        return plan
    polylines = shortest_lanes(roadmap)
    routes = {}
    for name, route in plan.routes.items():
        points = [route[0]]
        for start, end in pairwise(route):
            line = polylines[str(start.node), str(end.node)]
            driven = list(accumulate(starmap(math.dist, pairwise(line))))
            for (x, y), metres in zip(line[1:-1], driven, strict=False):
                time = start.depart + (end.arrive - start.depart) * metres / (driven[-1] or 1)
                points.append(Waypoint(None, x, y, time, time))
            points.append(end)
        routes[name] = tuple(points)
    return replace(plan, routes=routes)


def shortest_lanes(roadmap: Roadmap) -> dict[tuple[str, str], list[Point]]:
    """The polyline of the shortest open lane from each node to each neighbour."""
    polylines = {}
    for lane in sorted(roadmap.lanes, key=lambda lane: -polyline_length(roadmap.points(lane))):
        if not lane.closed and lane.start != lane.end:
            polylines[lane.start, lane.end] = roadmap.points(lane)
            if not lane.one_way:
                polylines[lane.end, lane.start] = roadmap.points(lane)[::-1]
    return polylines


def _straight_builder(roadmap: Roadmap) -> NetworkBuilder:
    """One piece for each lane."""
    if roadmap.is_building:
        raise InputError("a map with levels, lifts or doors needs --model footprint")
    lanes = tuple(replace(lane, via=()) if lane.via else lane for lane in roadmap.lanes)
    return NetworkBuilder.of(replace(roadmap, lanes=lanes), math.inf)


def _link_numbers(tails: Array, heads: Array) -> Array:
    """Give each arc the number of its pair of nodes. Both directions get the same number."""
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    numbers: Array = np.unique(low.astype(np.int64) << 32 | high, return_inverse=True)[1]
    return numbers
