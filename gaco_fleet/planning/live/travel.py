"""Where AGVs can drive, and how far and how long that is. Dispatch has no other source of these."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.costs import Gait
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import lane_network
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.live.reachability import Reach
from gaco_fleet.planning.live.waits import FreeFrom, Wait, WaitSearch

STEP = 1.1  # the factor to which speeds and the costs of turns are rounded
MOST_FOR_TURNS = 3_000  # vertices; tables that count turns take five times as long to fill
RENEWAL = 10.0  # least seconds from one set of tolls to the next
ENTRIES_A_SECOND = 500_000  # on average; large tables are renewed more rarely
TABLES_AT_ONCE = 64  # so that a large question does not grow the cache


class Travel:
    """Travel over the open lanes of a network. Where no lanes lead, it is infinite."""

    def __init__(self, network: Network) -> None:
        self._network, self.vertex_of = network, network.vertex_of
        self._plain = self._tolled = _Tables(network)
        self._renewed_at = -math.inf
        self.reach = Reach(network, network.is_open)
        self.has_layers = not network.layers.is_flat

    @classmethod
    def on(cls, roadmap: Roadmap, agvs: Iterable[Agv]) -> "Travel":
        return cls(lane_network(roadmap, agvs))

    def kind(self, agv: Agv) -> tuple[object, ...]:
        """A value that is equal for AGVs that travel alike."""
        return agv.speed, agv.accel, agv.turn_rate, self._network.layers.number(agv, False)

    def starts_at(self, agv: Agv, stop: int, loaded: bool = False) -> list[int]:
        """The vertices from which an AGV may set off after a stop."""
        network = self._network
        if network.layers.of_vertex.item(stop):
            return [stop]
        return network.serving(stop, network.layers.number(agv, loaded))

    def start_at(self, agv: Agv, stop: int, loaded: bool = False) -> int:
        """One of those. If the AGV cannot serve the stop, it is the stop's own vertex."""
        return next(iter(self.starts_at(agv, stop, loaded)), stop) if self.has_layers else stop

    def start_of(self, agv: Agv, yaw: float) -> int:
        """The vertex at an AGV's `start`."""
        layers = self._network.layers
        vertex = layers.facing(self.vertex_of[agv.start or ""], layers.number(agv, False), yaw)
        assert vertex is not None, "a layer has a vertex for each start"
        return vertex

    def take_tolls(self, tolls: Array, now: float) -> None:
        """Count the pheromone's tolls as time. New ones are taken as often as that is cheap."""
        pause = max(RENEWAL, self._tolled.entries / ENTRIES_A_SECOND)
        if tolls is not self._tolled.tolls and now >= self._renewed_at + pause:
            if tolls.any():
                self._tolled, self._renewed_at = _Tables(self._network, tolls), now
            else:
                self._tolled = self._plain

    def metres(self, starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, start]: the length of the shortest path, in the layer of each start."""
        return self._plain.read(starts, ends, Gait(0.0))

    def seconds(self, agvs: Sequence[Agv], starts: Sequence[int], ends: Sequence[int]) -> Array:
        """[end, AGV]: the time that each AGV needs from its start, in the usual traffic."""
        alike = defaultdict(list)
        for column, agv in enumerate(agvs):
            alike[self.kind(agv)].append(column)
        metres = np.empty((len(ends), len(agvs)))
        for columns in alike.values():
            agv = agvs[columns[0]]
            origins = [self.start_at(agv, starts[column]) for column in columns]
            metres[:, columns] = self._tolled.read(origins, ends, self._gait(agv))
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
        if len(set(ends)) <= len(set(starts)) or not self._network.layers.is_flat:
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
