"""Replanning a fleet that is under way. A job holds all that it reads, so any thread may run it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.live.commitments import Commitments
from gaco_fleet.planning.live.order import Order
from gaco_fleet.planning.live.patch import Patcher
from gaco_fleet.planning.live.requests import Obstacle, Request
from gaco_fleet.planning.live.routing import route
from gaco_fleet.planning.paper.model import Links
from gaco_fleet.planning.search.colony import BufferSizes
from gaco_fleet.planning.search.kernels.records import NO_ARC, ArrayFullError, Group, Problem
from gaco_fleet.planning.search.problem import Trip, pack, targets_of
from gaco_fleet.planning.search.solver import retime_group

PREPARED_STATES = 1_000_000  # of upcoming distance tables, in one job


@dataclass(frozen=True)
class Replan:
    """A job's result: the routes, the order of their steps, and the requests that failed."""

    group: Group
    order: Order
    obstacles: Mapping[int, Obstacle]
    committed: Sequence[int]  # [AGV]: how many of its old route's moves the new one begins with
    patcher: Patcher | None

    def stops_served(self) -> list[int]:
        served: list[int] = self.group.routes["served"].tolist()
        return served

    def long_holds(self, seconds: float) -> list[set[int]]:
        """For each hold that is longer than this: the AGV, and those that it waits for."""
        lengths = self.group.routes["length"]
        steps = self.group.steps[:, : lengths.max(initial=1)]
        agvs, indices = np.nonzero(np.arange(1, steps.shape[1] + 1) < lengths[:, None])
        long = steps["depart"][agvs, indices] - steps["arrive"][agvs, indices] > seconds
        long &= steps["arc"][agvs, indices + 1] != NO_ARC
        holds = zip(agvs[long].tolist(), indices[long].tolist(), strict=True)
        return [
            {agv, *others}
            for agv, index in holds
            if (others := self.order.rows_before(agv, index + 1))
        ]


@dataclass(frozen=True)
class Job:
    """`routes` are the rest of the last plan; their times give only its order."""

    network: Network
    distances: Distances
    upcoming: Distances | None  # with newer tolls; the job fills some of its tables
    links: Links | None  # for one of the paper's planners
    options: PlanOptions
    ants: int
    buffers: BufferSizes
    radii: Array
    fits: Array
    occupations: Array
    trips: Sequence[Trip]
    routes: Sequence[Array]
    committed: Sequence[int]  # how many moves of each route may be cleared while the job runs
    requests: Sequence[Request]
    for_patches: bool  # whether single routes of the result will be changed

    def run(self) -> Replan:
        if self.upcoming is not None:
            self.upcoming.prepare(targets_of(self.trips), PREPARED_STATES)
        problem = pack(self.network, self.distances, self.trips, self.radii, self.fits)
        return self.buffers.enough_for(lambda: self._replan(problem))

    def _replan(self, problem: Problem) -> Replan:
        group = self._last_plan()
        retime_group(problem, group, self.occupations, exact=False)
        fixed = Commitments(self.network, problem, group, self.occupations, self.committed)
        obstacles = route(self, fixed.problem, group, fixed.occupations)
        fixed.put_back()
        retime_group(problem, group, self.occupations)
        order = Order(problem, group, [trip.agv.name for trip in self.trips])
        patcher = Patcher(self, problem, group, order) if self.for_patches else None
        return Replan(group, order, obstacles, fixed.counts.tolist(), patcher)

    def _last_plan(self) -> Group:
        group = self.buffers.group(len(self.routes))
        lengths = [len(steps) for steps in self.routes]
        if max(lengths, default=0) > group.steps.shape[1]:
            raise ArrayFullError("steps")
        group.routes["length"] = lengths
        for agv, steps in enumerate(self.routes):
            group.steps[agv, : len(steps)] = steps
        return group
