"""Which stops an AGV can reach, and from which it can drive on."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import loaded_after
from gaco_fleet.planning.graph.footprint import lane_network
from gaco_fleet.planning.graph.network import Network, districts
from gaco_fleet.planning.graph.records import LOAD

Visit = tuple[int, str | None]  # a stop's vertex and its action


class Reach:
    """Which vertices lead to which. An AGV starts in its own layer, and a stop is in layer 0."""

    def __init__(self, network: Network, usable: Array) -> None:
        """`usable` marks the arcs."""
        self._network, self._is_flat = network, network.layers.is_flat
        arcs = network.graph.arcs[usable]
        self._district = districts(len(network.xy), arcs)
        tails, heads = self._district[arcs["tail"]], self._district[arcs["head"]]
        size = self._district.max() + 1
        self._onward = csr_matrix((np.ones(len(arcs)), (tails, heads)), shape=(size, size))
        self._known: dict[int, set[int]] = {}
        self._mains: dict[int, int] = {}

    @classmethod
    def when_open(cls, network: Network) -> "Reach":
        return cls(network, network.graph.motions != LOAD)

    def district(self, vertex: int) -> int:
        """A number that is equal for vertices that each lead to the other."""
        return int(self._district.item(vertex))

    def leads(self, start: int, end: int) -> bool:
        return self.joins(start, end) if self._is_flat else bool(self._arrivals([start], end))

    def leads_in_and_out(self, start: int, end: int) -> bool:
        """Whether an AGV can get there, and then back or on to the main part of the site."""
        return any(self.has_way_out(there, start) for there in self._arrivals([start], end))

    def has_way_out(self, vertex: int, start: int) -> bool:
        """Whether it leads back to `start`, or on to the main part of the site."""
        return self.joins(vertex, start) or self.joins(vertex, self.main_vertex(vertex))

    def through(self, start: int, visits: Iterable[Visit]) -> tuple[int, list[int]]:
        """How many of these stops an AGV can serve in turn, and where it can be after those."""
        network, here, served = self._network, [start], 0
        loaded = network.is_loaded(start)
        for stop, action in visits:
            loaded = loaded_after(action, loaded) and network.minds_load(start)
            after = (network.with_load(there, loaded) for there in self._arrivals(here, stop))
            if not (onward := [vertex for vertex in after if network.is_loaded(vertex) == loaded]):
                break
            here, served = onward, served + 1
        return served, here

    def main_vertex(self, beside: int) -> int:
        """One in the largest district of another's layer."""
        of_vertex = self._network.layers.of_vertex
        if (layer := of_vertex.item(beside)) not in self._mains:
            largest = np.bincount(self._district[of_vertex == layer]).argmax()
            self._mains[layer] = int(np.argmax(self._district == largest))
        return self._mains[layer]

    def _arrivals(self, starts: list[int], stop: int) -> list[int]:
        serving = self._network.serving(stop, self._network.layers.of_vertex.item(starts[0]))
        return [end for end in serving if any(self.joins(start, end) for start in starts)]

    def joins(self, start: int, end: int) -> bool:
        here, there = self._district.item(start), self._district.item(end)
        if here != there and here not in self._known:
            found = breadth_first_order(self._onward, here, return_predecessors=False)
            self._known[here] = set(found.tolist())
        return here == there or there in self._known[here]


def stranded_stations(
    roadmap: Roadmap, agv: Agv, loaded: bool = False
) -> tuple[list[str], list[str]]:
    """The stations that an AGV cannot reach from the main part of the site, and cannot leave.

    Chargers and parking spots count too. One that cannot be reached is only in the first list.
    """
    network = lane_network(roadmap, [agv])
    reach, layer = Reach.when_open(network), network.layers.number(agv, loaded)
    wanted = {"station", "charger", "parking"}
    names = [node.name for node in roadmap.nodes.values() if node.tags & wanted]
    vertices = np.flatnonzero(network.layers.of_vertex == layer)
    if not len(vertices):
        return names, []
    main = reach.main_vertex(vertices.item(0))
    reached = [name for name in names if reach.leads(main, network.vertex_of[name])]
    left = [name for name in reached if reach.leads_in_and_out(main, network.vertex_of[name])]
    for name in (name for name in names if roadmap.nodes[name].yaw is None):
        # A heading with no way out serves no stop, but the AGV could still drive in.
        over = network.layers.over(network.vertex_of[name], layer)
        reached += [name] * any(reach.joins(main, vertex) for vertex in over)
    return sorted({*names} - {*reached}), sorted({*reached} - {*left})
