"""The distance tables that replans use. They include the pheromone's tolls, so they go stale."""

import math
from collections.abc import Callable

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network

RENEWAL = 5.0  # least seconds from one set of tables to the next
STATES_A_SECOND = 500_000  # on average; large tables are renewed more rarely
NOTICEABLE = 0.2  # the change in a toll, as a share of a typical arc, that is worth new tables


class Guide:
    """New tables are filled a few in each job, so that no job takes long."""

    def __init__(self, network: Network, tolls: Array | None = None) -> None:
        self._network = network
        self.current = Distances(network, tolls=tolls)
        self.upcoming: Distances | None = None
        self._due = -math.inf

    def review(self, tolls: Callable[[], Array], now: float) -> None:
        """Call this between jobs."""
        if self.upcoming is None:
            if now >= self._due:
                self._begin(tolls(), now)
        elif self.upcoming.is_prepared:
            self.current, self.upcoming = self.upcoming, None
            self._due = now + max(RENEWAL, self.current.states_filled / STATES_A_SECOND)

    def _begin(self, tolls: Array, now: float) -> None:
        self._due, least = now + RENEWAL, NOTICEABLE * self._network.typical_length
        if tolls.max(initial=0.0) < least:
            tolls = np.zeros_like(tolls)
        change = np.abs(tolls - self.current.tolls).max(initial=0.0)
        if change > least or (change > 0 and not tolls.any()):
            self.upcoming = Distances(self._network, tolls=tolls)
