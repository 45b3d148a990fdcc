"""gaco-paper: the guided ant colony of section 3.4, with holds chosen by particle swarms."""

import math
import time
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from gaco_fleet.errors import InputError
from gaco_fleet.planning.paper.colony import AgvColony, PaperRun
from gaco_fleet.planning.paper.model import PaperTrip
from gaco_fleet.planning.paper.route import AntRoute, blank_route
from gaco_fleet.planning.paper.swarm import Swarm
from gaco_fleet.planning.paper.traffic import excess

MOST_HOLDS = 100_000_000  # each takes 12 bytes
SMALLEST_GAIN = 0.01  # seconds, in Eq. 24


def guided(run: PaperRun, trips: Sequence[PaperTrip]) -> list[AntRoute]:
    """The best group of all the generations."""
    _check_size(run, len(trips))
    best_group: list[AntRoute] = []
    least = (math.inf, math.inf)
    for members in islice(_generations(run, trips), run.iterations):
        if (fitness := _group_fitness(members)) < least:
            best_group, least = [member.route for member in members], fitness
        if time.perf_counter() > run.deadline:
            break
    return best_group


def _generations(run: PaperRun, trips: Sequence[PaperTrip]) -> Iterator[list["_Member"]]:
    """Yield the group after each generation.

    Once the swarms have converged, they cannot change which of two AGVs gives way. So colonies and
    swarms restart when the group has not improved for `patience` generations. The AGV that is
    planned first usually gives way, so each restart reverses the order of the AGVs.
    """
    for direction in cycle((1, -1)):
        members = [_Member(run, agv, trip) for agv, trip in enumerate(trips)]
        for member in members:
            run.traffic.cancel(member.agv)
        # There is no group yet, so no ant is guided or penalised by another's route.
        for member in members:
            member.send_ants()
        for member in members:
            run.traffic.book(member.agv, member.route)
        idle, record = 0, (math.inf, math.inf)
        while not 0 < run.parameters.patience <= idle:
            for member in members:
                member.reassess_and_reinforce()
            yield members
            lost, fitness = _group_fitness(members)
            idle += 1
            if (lost, fitness + SMALLEST_GAIN) < record:
                idle, record = 0, (lost, fitness)
            for member in members[::direction]:
                if time.perf_counter() < run.deadline:
                    member.improve()


def _group_fitness(members: Sequence["_Member"]) -> tuple[float, float]:
    """The number of AGVs without a route, and then Eq. 24 for the others."""
    found = [member.fitness for member in members if member.fitness < math.inf]
    return len(members) - len(found), max(found) + sum(found) / len(found) if found else 0.0


class _Member:
    """One AGV's ants and particles, and its best ant so far with that ant's holds."""

    def __init__(self, run: PaperRun, agv: int, trip: PaperTrip) -> None:
        self._run = run
        self._colony = AgvColony(run, trip)
        self._swarm = Swarm(len(run.network.xy), run.parameters, run.random)
        self._holds = self._swarm.holds[0].copy()
        self.agv = agv
        self.route = blank_route(0)
        self.fitness = math.inf

    def send_ants(self) -> None:
        """Keep the fittest ant if it beats the best so far. The AGV's route must not be booked."""
        run = self._run
        generation = self._colony.send(self._swarm.holds, run.traffic, run.no_traffic)
        self._swarm.remember(generation.fitness)
        fittest = generation.fitness.argmin()
        if generation.fitness[fittest] < self.fitness:
            self.route, self.fitness = generation.best, generation.fitness[fittest]
            self._holds = self._swarm.holds[fittest].copy()

    def improve(self) -> None:
        """Book a better route at once. If two AGVs swerved together, they would meet again."""
        self._swarm.move(self._holds)
        self._unbook()
        self.send_ants()
        self._run.traffic.book(self.agv, self.route)

    def reassess_and_reinforce(self) -> None:
        """Section 3.3.2's second analysis of conflicts, then the global update of pheromone."""
        self._unbook()
        self._run.traffic.book(self.agv, self.route)
        self._colony.reinforce(self.route, self.fitness)

    def _unbook(self) -> None:
        """Cancel the route's booking, and compute its fitness (Eq. 21) against the other routes."""
        run, steps = self._run, len(self.route.node)
        run.traffic.cancel(self.agv)
        if steps:
            conflicts = excess(run.network, run.traffic.bookings, self.route, steps)
            self.fitness = self.route.passed[-1] + run.parameters.penalty * conflicts


def _check_size(run: PaperRun, agvs: int) -> None:
    ants, nodes = int(run.parameters.ants), len(run.network.xy)
    if agvs * ants * nodes > MOST_HOLDS:
        raise InputError(
            f"gaco-paper keeps a hold for every AGV, ant and node, and {agvs:,} x {ants:,} x"
            f" {nodes:,} is more than its limit of {MOST_HOLDS:,}; use gaco, or fewer AGVs or ants"
        )
