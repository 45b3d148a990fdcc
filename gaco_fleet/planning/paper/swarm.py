"""The particle swarm that chooses one AGV's holds: one row of each of the paper's particles."""

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.paper.parameters import PaperParameters


class Swarm:
    """`holds[ant, node]` is how long that ant waits in front of that node."""

    def __init__(
        self, nodes: int, parameters: PaperParameters, random: np.random.Generator
    ) -> None:
        self._parameters, self._random = parameters, random
        self._shape = (int(parameters.ants), nodes)
        self.holds = parameters.max_hold * self._uniform()
        self._velocity = np.full(self._shape, parameters.initial_velocity, np.float32)
        self._own_best = self.holds.copy()
        self._own_fitness = np.full(self._shape[0], np.inf)

    def remember(self, fitness: Array) -> None:
        """Update each particle's own best (section 3.3.3)."""
        better = fitness < self._own_fitness
        self._own_best[better], self._own_fitness[better] = self.holds[better], fitness[better]

    def move(self, swarm_best: Array) -> None:
        """The standard update with inertia, within the limits on velocity and hold."""
        parameters, velocity = self._parameters, self._velocity
        velocity *= parameters.inertia
        velocity += parameters.own_pull * self._uniform() * (self._own_best - self.holds)
        velocity += parameters.swarm_pull * self._uniform() * (swarm_best - self.holds)
        np.clip(velocity, -parameters.max_velocity, parameters.max_velocity, out=velocity)
        np.clip(self.holds + velocity, 0, parameters.max_hold, out=self.holds)

    def _uniform(self) -> Array:
        return self._random.random(self._shape, np.float32)
