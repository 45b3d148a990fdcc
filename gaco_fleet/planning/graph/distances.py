"""A cache of tables that give each vertex's shortest distance to a stop."""

from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.costs import CostGraph, Gait, cost_graph
from gaco_fleet.planning.graph.network import Network

Target = tuple[int, Gait]  # a vertex, and how the AGV drives to it

CACHE_BYTES = 32 << 20  # unused tables are kept as long as all tables fit in this size
WORTH_A_THREAD = 1 << 20  # from this many table entries, two threads share the work
AT_ONCE = 16  # tables that `prepare` fills between two looks at its work
MOST_GAITS = 16  # whose cost graphs are kept


class Distances:
    """A table holds travel times, expressed as metres at the AGV's full speed."""

    def __init__(
        self, network: Network, avoided: Array | None = None, tolls: Array | None = None
    ) -> None:
        """`avoided` marks arcs that count as closed. `tolls` are metres to add to each arc."""
        arcs, vertices = network.graph.arcs, len(network.xy)
        usable = network.is_open if avoided is None else network.is_open & ~avoided
        self._serves = network.graph.vertices["serves"][
            : 0 if network.layers.is_flat else None
        ].copy()
        self.tolls = np.zeros(len(arcs), np.float32) if tolls is None else tolls.astype(np.float32)
        self._arcs, self._usable_tolls = arcs[usable], self.tolls[usable]
        self._slowest = float(self._arcs["limit"].min(initial=np.inf))
        self._graphs: dict[Gait, CostGraph] = {}
        self._rows: OrderedDict[Target, int] = OrderedDict()
        self.tables = np.empty((0, vertices), np.float32)
        self.states_filled = 0  # a measure of the work so far
        self.is_prepared = False  # whether `prepare` has filled all that it was asked for

    def __getstate__(self) -> dict[str, Any]:
        """A recording's checkpoint leaves out the tables. They are large, and can be made again."""
        return vars(self) | {"tables": self.tables.shape, "_graphs": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, tables=np.empty(state["tables"], np.float32))
        for gait in {gait for _, gait in self._rows}:
            self._fill([key for key in self._rows if key[1] == gait], self._graph(gait))
        self.states_filled = state["states_filled"]

    def rows(self, targets: Iterable[Target]) -> list[int]:
        """Each target's row of `tables`. A later call may reuse these rows for other targets."""
        keys = self._keys(targets)
        wanted = dict.fromkeys(keys)
        missing = [key for key in wanted if key not in self._rows]
        if missing:
            self._reserve(len(wanted))
            for key in wanted.keys() & self._rows.keys():
                self._rows.move_to_end(key)
            for key in missing:
                full = len(self._rows) == len(self.tables)
                self._rows[key] = self._rows.popitem(last=False)[1] if full else len(self._rows)
            for gait in {gait for _, gait in missing}:
                self._fill([key for key in missing if key[1] == gait], self._graph(gait))
        return [self._rows[key] for key in keys]

    def prepare(self, targets: Iterable[Target], states: int) -> None:
        """Fill the tables of these targets, but only about so many `states` of them in one call."""
        keys, end = list(dict.fromkeys(self._keys(targets))), self.states_filled + states
        self._reserve(len(keys))
        missing = [key for key in keys if key not in self._rows]
        while missing and self.states_filled < end:
            self.rows(missing[-AT_ONCE:])
            del missing[-AT_ONCE:]
        self.is_prepared = not missing

    def to(self, vertex: int, speed: float) -> Array:
        """The table for one vertex, without turns. It is valid only until the next call."""
        row = self.rows([(vertex, Gait(speed))])[0]
        table: Array = self.tables[row]
        return table

    def _keys(self, targets: Iterable[Target]) -> list[Target]:
        return [(vertex, gait.unless_slowed(self._slowest)) for vertex, gait in targets]

    def _reserve(self, count: int) -> None:
        if count > len(self.tables):
            vertices = self.tables.shape[1]
            rows = max(count + count // 2, min(CACHE_BYTES // (4 * vertices), vertices))
            tables = np.empty((rows, vertices), np.float32)
            tables[: len(self._rows)] = self.tables[: len(self._rows)]
            self.tables = tables

    def _graph(self, gait: Gait) -> CostGraph:
        if gait not in self._graphs:
            if len(self._graphs) == MOST_GAITS:
                self._graphs.clear()
            vertices = self.tables.shape[1]
            self._graphs[gait] = cost_graph(vertices, self._arcs, self._usable_tolls, gait)
        return self._graphs[gait]

    def _fill(self, keys: list[Target], graph: CostGraph) -> None:
        def fill(share: list[Target]) -> None:
            goals = np.array([vertex for vertex, _ in share], np.int64)
            rows = np.array([self._rows[key] for key in share], np.int64)
            graph.fill(self._serves, goals, rows, self.tables)

        self.states_filled += len(keys) * len(graph.first)
        if len(keys) * len(graph.first) < WORTH_A_THREAD:
            fill(keys)
            return
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(fill, [keys[::2], keys[1::2]]))
