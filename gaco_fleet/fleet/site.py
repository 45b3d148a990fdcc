"""The site as it is now: its network, which lanes are closed, and what can be reached."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.track import Spot
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.network import Network, districts
from gaco_fleet.planning.paper.model import Links
from gaco_fleet.planning.paper.proposals import open_links
from gaco_fleet.planning.search.problem import MOST_SIZES, size_classes


class Reach:
    """Which vertices lead to which, over some of the arcs."""

    def __init__(self, count: int, arcs: Array) -> None:
        self.district = districts(count, arcs)
        tails, heads = self.district[arcs["tail"]], self.district[arcs["head"]]
        size = self.district.max() + 1
        self._onward = csr_matrix((np.ones(len(arcs)), (tails, heads)), shape=(size, size))
        self._known: dict[int, set[int]] = {}

    def leads(self, start: int, end: int) -> bool:
        here, there = self.district.item(start), self.district.item(end)
        if here != there and here not in self._known:
            found = breadth_first_order(self._onward, here, return_predecessors=False)
            self._known[here] = set(found.tolist())
        return here == there or there in self._known[here]


class Layout:
    """The network with certain lanes closed, and all that is worked out from that."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.distances = Distances(network)
        self._open = network.graph.arcs[network.graph.arcs["limit"] > 0]
        self.reach = Reach(len(network.xy), self._open)

    @cached_property
    def links(self) -> Links:
        return open_links(self.network)

    def distances_from(self, vertex: int) -> Array:
        metres: Array = dijkstra(self._lengths, indices=vertex)
        return metres

    @cached_property
    def _lengths(self) -> csr_matrix:
        arcs, count = self._open, len(self.network.xy)
        _, single = np.unique(arcs["tail"].astype(np.int64) * count + arcs["head"], True)
        arcs = arcs[single]
        return csr_matrix((arcs["length"], (arcs["tail"], arcs["head"])), shape=(count, count))


class Site:
    def __init__(
        self, roadmap: Roadmap, radii: Iterable[float], margin: float, whole_lanes: bool
    ) -> None:
        self.roadmap, self.margin, self._whole_lanes = roadmap, margin, whole_lanes
        self.radii = size_classes(radii)
        self.closed = frozenset((lane.start, lane.end) for lane in roadmap.lanes if lane.closed)
        self.layout = Layout(self._new_network())
        self.ever = Reach(len(self.network.xy), self.network.graph.arcs)  # with every lane open
        self.parking, self.chargers = (
            [self.network.vertex_of[node.name] for node in roadmap.tagged(tag)]
            for tag in ("parking", "charger")
        )

    @property
    def network(self) -> Network:
        return self.layout.network

    def spot(self, vertex: int) -> Spot:
        network = self.layout.network
        x, y = network.xy[vertex].tolist()
        return Spot(x, y, network.names[vertex], vertex)

    def admit(self, radius: float) -> float:
        """Make room for an AGV, and return the radius that it is planned with."""
        if radius > self.radii.max(initial=0.0):
            self.radii = np.append(self.radii, radius)
            self._lay_out(self._new_network())
        elif len(self.radii) < MOST_SIZES:
            self.radii = np.union1d(self.radii, [radius])
        return float(self.radii[np.searchsorted(self.radii, radius)])

    def set_lane(self, start: str, end: str, closed: bool) -> None:
        lanes = {(start, end), (end, start)} & {(la.start, la.end) for la in self.roadmap.lanes}
        if not lanes:
            raise InputError(f'no lane joins "{start}" and "{end}"')
        self.close_only(self.closed | lanes if closed else self.closed - lanes)

    def close_only(self, closed: frozenset[tuple[str, str]]) -> None:
        self.closed = closed
        self._lay_out(self.network)

    def _new_network(self) -> Network:
        return footprint_network(self.roadmap, self.radii, self.margin, self._whole_lanes)

    def _lay_out(self, network: Network) -> None:
        lanes = enumerate(self.roadmap.lanes)
        closed = (index for index, lane in lanes if (lane.start, lane.end) in self.closed)
        self.layout = Layout(network.with_closed(closed))
