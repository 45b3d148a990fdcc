"""Lifts with no room to wait for them, or to get out of them."""

import math
from collections.abc import Iterator

import networkx as nx

from gaco_fleet.maps.checks.finding import Finding
from gaco_fleet.model.roadmap import Roadmap

_FURTHEST_SIDING = 15.0  # metres from the cabin; further off, the lift stands idle for long


def lift_findings(
    roadmap: Roadmap, graph: nx.DiGraph, plain: nx.Graph, separation: float
) -> Iterator[Finding]:
    cabins = {name for lift in roadmap.lifts for name in lift.nodes}
    driven = nx.restricted_view(plain, [], [(start, end) for start, end, _ in roadmap.rides])
    for lift in roadmap.lifts:
        for cabin in lift.nodes:
            ways_in, ways_out = set(graph.pred[cabin]) - cabins, set(graph.succ[cabin]) - cabins
            if not ways_out:
                fault = "no open lane leads out of the cabin"
            elif not ways_in:
                fault = "no open lane leads into the cabin"
            else:
                fault = _too_near(roadmap, cabin, ways_in | ways_out, separation)
                fault = fault or _no_siding(driven, cabin, cabins)
            if fault:
                text = f"{lift.name} on {roadmap.nodes[cabin].level}: {fault}"
                yield Finding("no room at a lift", text, roadmap.positions([cabin]))


def _too_near(roadmap: Roadmap, cabin: str, lobbies: set[str], separation: float) -> str:
    for lobby in sorted(lobbies):
        if (metres := math.dist(*roadmap.positions([cabin, lobby]))) < separation:
            return f"{lobby} is only {metres:.2f} m from the cabin, so no AGV can wait there"
    return ""


def _no_siding(driven: nx.Graph, cabin: str, cabins: set[str]) -> str:
    """An AGV that waits for the lift must let the one that comes out pass, at a junction."""
    if driven.degree(cabin) > 1:
        return ""
    distances = nx.single_source_dijkstra_path_length(driven, cabin)
    junctions = [name for name in distances if len(set(driven[name]) - (cabins - {cabin})) > 2]
    if not junctions:
        return "an AGV that waits for it cannot let another get out, because there is no side lane"
    nearest = min(junctions, key=distances.__getitem__)
    if distances[nearest] > _FURTHEST_SIDING:
        where = f"{nearest}, {distances[nearest]:.1f} m away"
        return f"the nearest place to wait and let another pass is {where}"
    return ""
