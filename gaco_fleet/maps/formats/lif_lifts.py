"""LIF has no lifts. Edges that lead from one level to another are taken to be one."""

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.devices import LIFT_SECONDS, in_level_order, with_devices
from gaco_fleet.model.roadmap import Lift, Roadmap


def with_lifts(roadmap: Roadmap, rides: Sequence[tuple[str, str]], builder: MapBuilder) -> Roadmap:
    """Each group of nodes that such edges join is a cabin, if it has one node on each level."""
    graph = nx.Graph(rides)
    lifts: list[Lift] = []
    for group in nx.connected_components(graph):
        cabins = {str(roadmap.nodes[name].level): name for name in group}
        if len(cabins) < len(group):
            builder.leave_out("edges between levels that join two nodes of one level", len(group))
            continue
        nodes = tuple(cabins[level] for level in in_level_order(cabins))
        lifts.append(Lift(f"lift{len(lifts) + 1}", nodes, LIFT_SECONDS))
        builder.source.note(
            f"the edges between {' and '.join(map(quoted, nodes))} became "
            f"{quoted(lifts[-1].name)}, which goes both ways and must answer as a lift"
        )
    inside = {name for lift in lifts for name in lift.nodes}
    lanes = tuple(lane for lane in roadmap.lanes if not {lane.start, lane.end} <= inside)
    builder.leave_out("lanes between two cabins", len(roadmap.lanes) - len(lanes))
    return with_devices(replace(roadmap, lanes=lanes), lifts, ())
