"""A cache of tables that give each vertex's shortest distance to a stop."""

from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.distance_kernel import fill_distances
from gaco_fleet.planning.graph.network import Network

Target = tuple[int, float]  # a vertex, and the speed of the AGV that drives to it

CACHE_BYTES = 32 << 20  # unused tables are kept as long as all tables fit in this size
WORTH_A_THREAD = 1 << 20  # from this many table entries, two threads share the work


class Distances:
    """A table holds travel times, expressed as metres at the AGV's full speed."""

    def __init__(self, network: Network, avoided: Array | None = None) -> None:
        """`avoided` marks arcs that count as closed."""
        arcs, vertices = network.graph.arcs, len(network.xy)
        usable = arcs["limit"] > 0 if avoided is None else (arcs["limit"] > 0) & ~avoided
        self._arcs = arcs[usable][np.argsort(arcs["head"][usable], kind="stable")]
        self._first = np.searchsorted(self._arcs["head"], np.arange(vertices + 1)).astype(np.uint32)
        self._tails = self._arcs["tail"].astype(np.uint32)
        self._slowest = float(self._arcs["limit"].min(initial=np.inf))
        self._costs: dict[float, Array] = {}
        self._rows: OrderedDict[Target, int] = OrderedDict()
        self.tables = np.empty((0, vertices), np.float32)

    def rows(self, targets: Iterable[Target]) -> list[int]:
        """Each target's row of `tables`. A later call may reuse these rows for other targets."""
        keys = [(vertex, speed if speed > self._slowest else 0.0) for vertex, speed in targets]
        wanted = dict.fromkeys(keys)
        missing = [key for key in wanted if key not in self._rows]
        if missing:
            self._reserve(len(wanted))
            for key in wanted.keys() & self._rows.keys():
                self._rows.move_to_end(key)
            for key in missing:
                full = len(self._rows) == len(self.tables)
                self._rows[key] = self._rows.popitem(last=False)[1] if full else len(self._rows)
            for speed in {speed for _, speed in missing}:
                self._fill([key for key in missing if key[1] == speed], speed)
        return [self._rows[key] for key in keys]

    def to(self, vertex: int, speed: float) -> Array:
        """The table for one vertex. It is valid only until the next call."""
        row = self.rows([(vertex, speed)])[0]
        table: Array = self.tables[row]
        return table

    def _reserve(self, count: int) -> None:
        if count > len(self.tables):
            vertices = self.tables.shape[1]
            rows = max(count + count // 2, min(CACHE_BYTES // (4 * vertices), vertices))
            tables = np.empty((rows, vertices), np.float32)
            tables[: len(self._rows)] = self.tables[: len(self._rows)]
            self.tables = tables

    def _fill(self, keys: list[Target], speed: float) -> None:
        if speed not in self._costs:
            slowing = np.maximum(speed / self._arcs["limit"], 1)
            self._costs[speed] = (self._arcs["length"] * slowing).astype(np.float32)

        def fill(share: list[Target]) -> None:
            goals = np.array([vertex for vertex, _ in share], np.int64)
            rows = np.array([self._rows[key] for key in share], np.int64)
            fill_distances(self._first, self._tails, self._costs[speed], goals, rows, self.tables)

        if len(keys) * self.tables.shape[1] < WORTH_A_THREAD:
            fill(keys)
            return
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(fill, [keys[::2], keys[1::2]]))
