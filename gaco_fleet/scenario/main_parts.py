"""For each AGV, the largest part of a map in which it can get from every node to every other."""

from collections.abc import Iterable
from dataclasses import replace

from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap

Part = dict[str, float | None]  # its nodes, each with a heading for an AGV that has a front


def driving_key(agv: Agv) -> object:
    """The same for AGVs that can drive the same lanes and turns, while they are empty."""
    return agv.type, agv.footprint, bool(agv.reverse_speed)


def main_parts(roadmap: Roadmap, agvs: Iterable[Agv]) -> dict[object, Part]:
    """By `driving_key`."""
    models = {driving_key(agv): replace(agv, start=None, yaw=None) for agv in agvs}
    return {key: _main_part(roadmap, agv) for key, agv in models.items()}


def _main_part(roadmap: Roadmap, agv: Agv) -> Part:
    if not agv.has_front:
        return dict.fromkeys(main_part(directed_graph(roadmap, agv)))
    # Imported only now, because the planner takes seconds to load.
    from gaco_fleet.planning.graph.footprint import lane_network
    from gaco_fleet.planning.live.reachability import Reach

    network = lane_network(roadmap, [agv])
    reach, layer = Reach.when_open(network), network.layers.number(agv, loaded=False)
    part: Part = {}
    for name in roadmap.nodes:
        for vertex in network.serving(network.vertex_of[name], layer):
            if reach.district(vertex) == reach.district(reach.main_vertex(vertex)):
                part.setdefault(name, float(network.layers.yaws[vertex]))
    return part
