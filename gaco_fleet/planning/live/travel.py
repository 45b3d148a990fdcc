"""Where AGVs can drive, and how long that takes without traffic."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network, NetworkBuilder, districts, separate_places
from gaco_fleet.planning.search.problem import size_classes


class Reach:
    """Which vertices lead to which, over some of the arcs."""

    def __init__(self, count: int, arcs: Array) -> None:
        self._district = districts(count, arcs)
        tails, heads = self._district[arcs["tail"]], self._district[arcs["head"]]
        size = self._district.max() + 1
        self._onward = csr_matrix((np.ones(len(arcs)), (tails, heads)), shape=(size, size))
        self._known: dict[int, set[int]] = {}

    def district(self, vertex: int) -> int:
        """A number that is equal for vertices that each lead to the other."""
        return int(self._district.item(vertex))

    def leads(self, start: int, end: int) -> bool:
        here, there = self._district.item(start), self._district.item(end)
        if here != there and here not in self._known:
            found = breadth_first_order(self._onward, here, return_predecessors=False)
            self._known[here] = set(found.tolist())
        return here == there or there in self._known[here]


class Travel:
    """Travel over the open lanes of a network. Do not use it while a job uses its `distances`."""

    def __init__(self, network: Network) -> None:
        self._network, self.vertex_of = network, network.vertex_of
        self.distances = Distances(network)
        self.reach = Reach(len(network.xy), network.graph.arcs[network.graph.arcs["limit"] > 0])

    @classmethod
    def on(cls, roadmap: Roadmap) -> "Travel":
        builder = NetworkBuilder.of(roadmap, math.inf)
        places = separate_places(len(builder.xy) + len(builder.pieces))
        return cls(builder.finish(roadmap, *builder.arcs(roadmap), *places))

    def seconds(
        self, tours: Sequence[Sequence[str]], starts: Sequence[int], speeds: Sequence[float]
    ) -> Array:
        """[tour, AGV]: the time to drive from the AGV's start through the nodes of the tour."""
        classes = size_classes(speeds)
        metres = np.zeros((len(tours), len(starts)))
        for index, speed in enumerate(classes.tolist()):
            alike = np.searchsorted(classes, speeds) == index
            first = np.array(starts)[alike]
            for row, tour in enumerate(tours):
                here = first
                for node in tour:
                    metres[row, alike] += self.distances.to(self.vertex_of[node], speed)[here]
                    here = np.array([self.vertex_of[node]])
        seconds: Array = metres / speeds
        return seconds

    def nearest_first(self, start: int, vertices: Sequence[int]) -> list[int]:
        return sorted(vertices, key=self._backwards.to(start, 0.0).item)

    def places_between(self, start: int, end: int) -> list[int]:
        """The pieces of lane on the shortest path. There must be such a path."""
        arcs = self._network.shortest_path(self.distances.to(end, 0.0), start)
        places: list[int] = self._network.graph.arcs["place"][arcs].tolist()
        return places

    @cached_property
    def _backwards(self) -> Distances:
        """On the reversed arcs, a table gives the distances from its vertex."""
        graph = self._network.graph
        arcs = graph.arcs.copy()
        arcs["tail"], arcs["head"] = graph.arcs["head"], graph.arcs["tail"]
        return Distances(replace(self._network, graph=graph._replace(arcs=arcs)))
