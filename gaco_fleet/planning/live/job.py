"""Replanning a fleet that is under way. A job holds all that it reads, so any thread may run it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.paper.model import Links
from gaco_fleet.planning.paper.proposals import follow_proposals
from gaco_fleet.planning.search.colony import BufferSizes, GacoParameters
from gaco_fleet.planning.search.kernels.improve import improve
from gaco_fleet.planning.search.kernels.precedence import precedence
from gaco_fleet.planning.search.kernels.records import ArrayFullError, Group, Problem
from gaco_fleet.planning.search.problem import Trip, pack
from gaco_fleet.planning.search.solver import (
    EFFORTS,
    GROUP_ATTEMPTS,
    Blocked,
    SearchContext,
    Solver,
    retime_group,
)

FULL_DEPTH = len(EFFORTS)  # of a request
WORK_PER_ANT = 1_000  # on average; bounds the time of a replan on a large map
LEAST_GAIN = 0.05  # seconds; a route is not changed for less, so that schedules stay put
MOST_FAILED_SEARCHES = 3  # joint searches in one job, which holds up all clearances while it runs


@dataclass(frozen=True)
class Request:
    """Asks for a route that serves the stops of an AGV's trip."""

    agv: int
    depth: int  # how many of the joint search's efforts to try; with all, AGVs may be stranded
    essential: int  # how many stops are worth a joint search


@dataclass(frozen=True)
class Obstacle:
    """Why a request was not met."""

    stop: int  # which of the trip's
    in_way: Sequence[int] | None  # AGVs that it cannot get past; None if there is no way at all


@dataclass(frozen=True)
class Replan:
    """A job's result: the routes, the order of their steps, and the requests that failed."""

    group: Group
    spans: Array
    needs: Array
    obstacles: Mapping[int, Obstacle]

    def stops_served(self) -> list[int]:
        served: list[int] = self.group.routes["served"].tolist()
        return served

    def long_holds(self, seconds: float) -> list[set[int]]:
        """For each hold that is longer than this: the AGV, and those that it waits for."""
        steps, lengths = self.group.steps[:, : self.spans.shape[1]], self.group.routes["length"]
        agvs, indices = np.nonzero(np.arange(1, steps.shape[1] + 1) < lengths[:, None])
        long = steps["depart"][agvs, indices] - steps["arrive"][agvs, indices] > seconds
        spans = self.spans[agvs[long], indices[long] + 1].tolist()
        return [
            {agv, *self.needs[first:end, 0].tolist()}
            for agv, (first, end) in zip(agvs[long].tolist(), spans, strict=True)
            if end > first
        ]


@dataclass(frozen=True)
class Job:
    """`routes` are the rest of the last plan; their times give only its order."""

    network: Network
    distances: Distances
    links: Links | None  # for one of the paper's planners
    options: PlanOptions
    ants: int
    buffers: BufferSizes
    radii: Array
    fits: Array
    occupations: Array
    trips: Sequence[Trip]
    routes: Sequence[Array]
    requests: Sequence[Request]

    def run(self) -> Replan:
        problem = pack(self.network, self.distances, self.trips, self.radii, self.fits)
        return self.buffers.enough_for(lambda: self._replan(problem))

    def _replan(self, problem: Problem) -> Replan:
        group = self._last_plan()
        retime_group(problem, group, self.occupations)
        speed = float(np.median(problem.trips["speed"])) if self.trips else 1.0
        tuning = GacoParameters().tuning(self.network.typical_length / speed)
        context = SearchContext(self.network, problem, self.occupations, tuning, self.buffers)
        solver = Solver(context, group, [0, self.options.seed, 0])
        wanted = problem.trips["stops"]
        requests = [r for r in self.requests if group.routes["served"][r.agv] < wanted[r.agv]]
        if self.links is not None and requests:
            follow_proposals(solver, self.links, [r.agv for r in requests], self.options)
        obstacles = _meet(solver, requests)
        for agv in np.flatnonzero(wanted == 0).tolist():
            if not problem.graph.vertices["rests"][solver.steps(agv).item(-1)[0]]:
                solver.insert(agv, 0)
        if self.links is None:
            improve(problem, solver.colony, self.ants, self.ants * WORK_PER_ANT, 0.0, LEAST_GAIN)
        retime_group(problem, group, self.occupations)
        spans = np.empty((len(self.trips), group.routes["length"].max(initial=1), 2), np.int32)
        return Replan(group, spans, precedence(problem, group, spans), obstacles)

    def _last_plan(self) -> Group:
        group = self.buffers.group(len(self.routes))
        lengths = [len(steps) for steps in self.routes]
        if max(lengths, default=0) > group.steps.shape[1]:
            raise ArrayFullError("steps")
        group.routes["length"] = lengths
        for agv, steps in enumerate(self.routes):
            group.steps[agv, : len(steps)] = steps
        return group


def _meet(solver: Solver, requests: Sequence[Request]) -> dict[int, Obstacle]:
    """A request that is neither met nor refused is left for the next job."""
    served, wanted = solver.group.routes["served"], solver.problem.trips["stops"]
    obstacles, failed = {}, 0
    for request in requests:
        agv, efforts = request.agv, EFFORTS[: request.depth]
        if served[agv] == wanted[agv] or solver.insert(agv, int(wanted[agv]), GROUP_ATTEMPTS // 2):
            continue
        while served[agv] < wanted[agv]:
            if served[agv] >= request.essential:
                if not solver.insert(agv, int(served[agv]) + 1):
                    break
            elif efforts and failed >= MOST_FAILED_SEARCHES:
                break
            elif blocked := _serve_next(solver, request):
                in_way = solver.in_way(agv, blocked) if blocked.path else None
                obstacles[agv] = Obstacle(int(served[agv]), in_way)
                failed += bool(efforts and blocked.path)
                break
    return obstacles


def _serve_next(solver: Solver, request: Request) -> Blocked | None:
    efforts = EFFORTS[: request.depth]
    blocked = solver.serve_next(request.agv, efforts, may_strand=False)
    one_way = solver.problem.graph.vertices["district"].max() > 0
    if blocked and blocked.path and one_way and request.depth == FULL_DEPTH:
        return solver.serve_next(request.agv, efforts, may_strand=True)
    return blocked
