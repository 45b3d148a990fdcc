"""The colony of one AGV, and the data that all colonies of a run share."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.paper.ants import AntBuffers, ColonyData, blend, seed_ants, send_ants
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.network import network_of, rank_by_distance
from gaco_fleet.planning.paper.parameters import read_parameters
from gaco_fleet.planning.paper.route import AntRoute, blank_route, copy_of, to_route
from gaco_fleet.planning.paper.traffic import BookedRoutes


class PaperRun:
    """The network, parameters, time limit and booked routes of one call to a planner."""

    def __init__(
        self, links: Links, options: PlanOptions, others: Sequence[tuple[PaperTrip, PaperRoute]]
    ) -> None:
        timed = options.generations is None
        self.deadline = time.perf_counter() + options.time_limit if timed else math.inf
        self.parameters = read_parameters(options.planner, options.parameters)
        self.iterations = int(self.parameters.iterations if timed else options.generations or 1)
        self.network = network_of(links)
        self.random = np.random.default_rng(abs(options.seed))
        seed_ants(int(self.random.integers(1 << 32)))
        nodes = len(self.network.xy)
        self.scratch = AntBuffers(
            blank_route(nodes), blank_route(nodes), np.zeros(nodes, bool), np.empty(nodes)
        )
        self.no_traffic = BookedRoutes(self.network, options.model_options)
        self.traffic = BookedRoutes(self.network, options.model_options)
        for number, (trip, solution) in enumerate(others, 1):
            self.traffic.book(-number, to_route(self.network, trip, solution))


class Generation(NamedTuple):
    """Each ant's fitness, and the best ant's route. The route is empty if no ant arrived."""

    fitness: Array
    best: AntRoute


class AgvColony:
    def __init__(self, run: PaperRun, trip: PaperTrip) -> None:
        self._run = run
        start, goal = int(trip.start), int(trip.goal)
        rank, distance = rank_by_distance(run.network, start, goal)
        pheromone = np.full(len(run.network.head), run.parameters.initial_pheromone, np.float32)
        self.data = ColonyData(start, goal, float(trip.speed), float(trip.depart), pheromone, rank)
        self._least_time = distance / trip.speed

    def send(self, holds: Array, guides: BookedRoutes, windows: BookedRoutes) -> Generation:
        run = self._run
        fitness, steps = np.full(int(run.parameters.ants), math.inf), 0
        if self._least_time < math.inf:
            traffic = (guides.bookings, windows.bookings)
            steps = send_ants(
                run.network, *traffic, run.parameters, self.data, holds, run.scratch, fitness
            )
        return Generation(fitness, copy_of(run.scratch.best, steps))

    def reinforce(self, route: AntRoute, fitness: float) -> None:
        """The global pheromone update. The deposit is 1 for a trip without any delay."""
        taken = fitness - self.data.depart
        deposit = self._least_time / taken if self._least_time < taken < math.inf else 1.0
        rate = self._run.parameters.evaporation
        blend(self.data.pheromone, route, len(route.node), rate, deposit)
