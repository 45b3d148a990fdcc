"""For each AGV, the largest part of a map in which it can get from every node to every other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap

# Its nodes, each with the headings with which the AGV may start there. Without a front it has None.
Part = Mapping[str, Sequence[float | None]]


def driving_key(agv: Agv) -> object:
    """The same for AGVs that can drive the same lanes and turns, while they are empty."""
    return agv.type, agv.footprint, bool(agv.reverse_speed)


def main_parts(roadmap: Roadmap, agvs: Iterable[Agv]) -> dict[object, Part]:
    """By `driving_key`."""
    models = {driving_key(agv): replace(agv, start=None, yaw=None) for agv in agvs}
    return {key: _main_part(roadmap, agv) for key, agv in models.items()}


def _main_part(roadmap: Roadmap, agv: Agv) -> Part:
    if not agv.has_front:
        return dict.fromkeys(main_part(directed_graph(roadmap, agv)), (None,))
    # Imported only now, because the planner takes seconds to load.
    from gaco_fleet.planning.graph.footprint import lane_network
    from gaco_fleet.planning.live.reachability import Reach

    network = lane_network(roadmap, [agv])
    reach, layer = Reach.when_open(network), network.layers.number(agv, loaded=False)
    arcs, bases, part = network.graph.arcs, network.layers.bases, {}
    drives_off = set(arcs["tail"][bases[arcs["tail"]] != bases[arcs["head"]]].tolist())
    for name in roadmap.nodes:
        serving = network.serving(network.vertex_of[name], layer)
        usable = [v for v in serving if reach.district(v) == reach.district(reach.main_vertex(v))]
        if chosen := [vertex for vertex in usable if vertex in drives_off] or usable:
            part[name] = network.layers.yaws[chosen].tolist()
    return part
