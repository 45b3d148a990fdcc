"""Where AGVs can drive, and how far and how long that is. Dispatch has no other source of these."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.costs import Gait
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network, NetworkBuilder, districts, separate_places
from gaco_fleet.planning.live.waits import FreeFrom, Wait, WaitSearch

STEP = 1.1  # the factor to which speeds and the costs of turns are rounded
MOST_FOR_TURNS = 3_000  # vertices; tables that count turns take five times as long to fill
RENEWAL = 10.0  # least seconds from one set of tolls to the next
ENTRIES_A_SECOND = 500_000  # on average; large tables are renewed more rarely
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
        self._plain = self._tolled = _Tables(network)
        self._renewed_at = -math.inf
        self.reach = Reach(len(network.xy), network.graph.arcs[network.graph.arcs["limit"] > 0])

    @classmethod
    def on(cls, roadmap: Roadmap) -> "Travel":
        builder = NetworkBuilder.of(roadmap, math.inf)
        places = separate_places(len(builder.xy) + len(builder.pieces))
        return cls(builder.finish(roadmap, *builder.arcs(roadmap), *places))

    @staticmethod
    def kind(agv: Agv) -> tuple[object, ...]:
        """A value that is equal for AGVs that travel alike."""
        return agv.speed, agv.accel, agv.turn_rate

    def take_tolls(self, tolls: Array, now: float) -> None:
        """Count the pheromone's tolls as time. New ones are taken as often as that is cheap."""
        pause = max(RENEWAL, self._tolled.entries / ENTRIES_A_SECOND)
        if tolls is not self._tolled.tolls and now >= self._renewed_at + pause:
            if tolls.any():
                self._tolled, self._renewed_at = _Tables(self._network, tolls), now
            else:
                self._tolled = self._plain

    def metres(self, starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, start]: the length of the shortest path."""
        return self._plain.read(starts, ends, Gait(0.0))

    def seconds(self, agvs: Sequence[Agv], starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, AGV]: the time that each AGV needs from its start, in the usual traffic."""
        alike = defaultdict(list)
        for column, agv in enumerate(agvs):
            alike[self.kind(agv)].append(column)
        metres = np.empty((len(ends), len(agvs)))
        for columns in alike.values():
            origins, gait = [starts[column] for column in columns], self._gait(agvs[columns[0]])
            metres[:, columns] = self._tolled.read(origins, ends, gait)
        speeding_up = [agv.speed / (2 * agv.accel) for agv in agvs]
        seconds: Array = metres / [agv.speed for agv in agvs] + (metres > 0) * speeding_up
        return seconds

    def wait(self, agv: Agv, start: int, end: int, leaves: float, free_from: FreeFrom) -> Wait:
        """The time that an AGV loses at places that are taken, or by driving around them."""
        table = self._plain.towards.to(end, _rounded(agv.speed))
        return self._waits.search(table, agv.speed, start, leaves, free_from)

    def places_between(self, start: int, end: int) -> list[int]:
        """The pieces of lane on the shortest path. There must be such a path."""
        arcs = self._network.shortest_path(self._plain.towards.to(end, 0.0), start)
        places: list[int] = self._network.graph.arcs["place"][arcs].tolist()
        return places

    def _gait(self, agv: Agv) -> Gait:
        """It is rounded, so that AGVs that are nearly alike share their tables."""
        speed, halt, turn = map(_rounded, Gait.of(agv))
        return Gait(speed, halt, turn) if len(self._network.xy) <= MOST_FOR_TURNS else Gait(speed)

    @cached_property
    def _waits(self) -> WaitSearch:
        return WaitSearch(self._network)


class _Tables:
    """Distances with one set of tolls, towards vertices and away from them."""

    def __init__(self, network: Network, tolls: Array | None = None) -> None:
        self._network, self.tolls = network, tolls
        self.entries = 0  # how many were filled

    def read(self, starts: Sequence[int], ends: Sequence[int], gait: Gait) -> Array:
        """[end, start]. It takes a table for each end or for each start, whichever are fewer."""
        if len(set(ends)) <= len(set(starts)):
            return self._read(self.towards, ends, starts, gait)
        return self._read(self._away, starts, ends, gait).T

    @cached_property
    def towards(self) -> Distances:
        return Distances(self._network, tolls=self.tolls)

    @cached_property
    def _away(self) -> Distances:
        """On the reversed arcs, a table gives the distances from its vertex."""
        graph = self._network.graph
        order = np.argsort(graph.arcs["head"], kind="stable")
        arcs = graph.arcs[order]
        arcs["tail"], arcs["head"] = graph.arcs["head"][order], graph.arcs["tail"][order]
        network = replace(self._network, graph=graph._replace(arcs=arcs))
        return Distances(network, tolls=None if self.tolls is None else self.tolls[order])

    def _read(
        self, distances: Distances, keys: Sequence[int], at: Sequence[int], gait: Gait
    ) -> Array:
        """[key, at]: some entries of the table of each key."""
        found, columns = np.empty((len(keys), len(at))), np.array(at, np.intp)
        before = distances.states_filled
        for first in range(0, len(keys), TABLES_AT_ONCE):
            rows = distances.rows((key, gait) for key in keys[first : first + TABLES_AT_ONCE])
            found[first : first + len(rows)] = distances.tables[np.array(rows)[:, None], columns]
        self.entries += distances.states_filled - before
        return found


@lru_cache(maxsize=1024)
def _rounded(value: float) -> float:
    return value and float(STEP ** round(math.log(value, STEP)))
