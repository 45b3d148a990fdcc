"""Where AGVs can drive, and how far and how long that is. Dispatch has no other source of these."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network, NetworkBuilder, districts, separate_places
from gaco_fleet.planning.live.waits import FreeFrom, Wait, WaitSearch

SPEED_STEP = 1.1  # AGVs whose speeds differ by less than this factor share their tables
TABLES_AT_ONCE = 64  # so that a large question does not grow the cache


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

    def leads_in_and_out(self, start: int, end: int) -> bool:
        """Whether an AGV can get there, and then back or on to the largest district."""
        way_out = self.leads(end, start) or self.leads(end, self._in_largest)
        return way_out and self.leads(start, end)

    @cached_property
    def _in_largest(self) -> int:
        return int(np.argmax(self._district == np.bincount(self._district).argmax()))


class Travel:
    """Travel over the open lanes of a network. Where no lanes lead, it is infinite."""

    def __init__(self, network: Network) -> None:
        self._network, self.vertex_of = network, network.vertex_of
        self.distances = Distances(network)  # for the planning jobs only
        self.reach = Reach(len(network.xy), network.graph.arcs[network.graph.arcs["limit"] > 0])

    @classmethod
    def on(cls, roadmap: Roadmap) -> "Travel":
        builder = NetworkBuilder.of(roadmap, math.inf)
        places = separate_places(len(builder.xy) + len(builder.pieces))
        return cls(builder.finish(roadmap, *builder.arcs(roadmap), *places))

    @staticmethod
    def kind(agv: Agv) -> tuple[object, ...]:
        """A value that is equal for AGVs that travel alike."""
        return agv.speed, agv.accel

    def metres(self, starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, start]: the length of the shortest path."""
        return self._lookup(starts, ends, 0.0)

    def seconds(self, agvs: Sequence[Agv], starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, AGV]: the time that each AGV needs from its start, if it is alone on the site."""
        alike = defaultdict(list)
        for column, agv in enumerate(agvs):
            alike[_table_speed(agv.speed)].append(column)
        metres = np.empty((len(ends), len(agvs)))
        for speed, columns in alike.items():
            metres[:, columns] = self._lookup([starts[column] for column in columns], ends, speed)
        speeding_up = [agv.speed / agv.accel for agv in agvs]
        seconds: Array = metres / [agv.speed for agv in agvs] + (metres > 0) * speeding_up
        return seconds

    def wait(self, agv: Agv, start: int, end: int, leaves: float, free_from: FreeFrom) -> Wait:
        """The time that an AGV loses at places that are taken, or by driving around them."""
        table = self._forwards.to(end, _table_speed(agv.speed))
        return self._waits.search(table, agv.speed, start, leaves, free_from)

    def places_between(self, start: int, end: int) -> list[int]:
        """The pieces of lane on the shortest path. There must be such a path."""
        arcs = self._network.shortest_path(self._forwards.to(end, 0.0), start)
        places: list[int] = self._network.graph.arcs["place"][arcs].tolist()
        return places

    def _lookup(self, starts: Sequence[int], ends: Sequence[int], speed: float) -> Array:
        """Takes a table for each end or for each start, whichever are fewer."""
        if len(set(ends)) <= len(set(starts)):
            return _read(self._forwards, ends, starts, speed)
        return _read(self._backwards, starts, ends, speed).T

    @cached_property
    def _waits(self) -> WaitSearch:
        return WaitSearch(self._network)

    @cached_property
    def _forwards(self) -> Distances:
        return Distances(self._network)

    @cached_property
    def _backwards(self) -> Distances:
        """On the reversed arcs, a table gives the distances from its vertex."""
        graph = self._network.graph
        arcs = graph.arcs.copy()
        arcs["tail"], arcs["head"] = graph.arcs["head"], graph.arcs["tail"]
        return Distances(replace(self._network, graph=graph._replace(arcs=arcs)))


def _table_speed(speed: float) -> float:
    return float(SPEED_STEP ** round(math.log(speed, SPEED_STEP)))


def _read(distances: Distances, keys: Sequence[int], at: Sequence[int], speed: float) -> Array:
    """[key, at]: some entries of the table of each key."""
    found, columns = np.empty((len(keys), len(at))), np.array(at, np.intp)
    for first in range(0, len(keys), TABLES_AT_ONCE):
        rows = distances.rows((key, speed) for key in keys[first : first + TABLES_AT_ONCE])
        found[first : first + len(rows)] = distances.tables[np.array(rows)[:, None], columns]
    return found
