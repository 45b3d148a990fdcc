"""How a single plan spends its time: on a first plan, and then on better ones."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from gaco_fleet.errors import NoPlanError
from gaco_fleet.model.plan import PlanOptions, TripRequest
from gaco_fleet.planning.paper.proposals import follow_proposals, open_links
from gaco_fleet.planning.search.annealing import Budget, anneal
from gaco_fleet.planning.search.colony import GacoParameters
from gaco_fleet.planning.search.kernels.improve import group_cost
from gaco_fleet.planning.search.kernels.records import ROUNDING, Group
from gaco_fleet.planning.search.passage import EFFORTS
from gaco_fleet.planning.search.pushing import push_all
from gaco_fleet.planning.search.reserve import Construction, Difficulty, Reserve
from gaco_fleet.planning.search.solver import Blocked, SearchContext, Solver, retime_group

STATE_RATE = 500_000  # states that the joint search is assumed to create in a second
STEP_RATE = 500_000  # route steps that the annealing is assumed to set up in a second
MANY_FAILURES = 100  # searches for a first route that fail; more show that the map is crowded
PACKED = 0.15  # the share of nodes with an AGV from which the pushing search goes first
FEW_AGVS = 8  # so many can each get a short joint search, and the first plan is still quick
SHORT_RUNS_FLEETS = range(FEW_AGVS + 1, 41)  # for these sizes, many short runs beat one long run
SHORT_RUN = 6  # generations
NEW_PLANS_SHARE = 0.6  # the share of the budget in which short runs start from new first plans
PROPOSAL_SHARE = 0.8  # the share of the time limit that one of the paper's planners may use


def may_push(options: PlanOptions, requests: Sequence[TripRequest]) -> bool:
    """Whether the pushing search is used. For a few AGVs, the joint search finds better plans."""
    crowd = len(requests) > FEW_AGVS and any(request.stops for request in requests)
    return crowd and options.planner == "gaco" and options.model != "paper"


class Strategy:
    """Its clock starts when it is made."""

    def __init__(self, requests: Sequence[TripRequest], options: PlanOptions) -> None:
        self.requests, self.options = requests, options
        self.parameters = GacoParameters.named(
            options.parameters if options.planner == "gaco" else {}
        )
        self.started = time.perf_counter()
        timed = options.generations is None
        self.deadline = self.started + options.time_limit if timed else math.inf
        self.first_plan = math.inf  # seconds from the start

    def solve(self, context: SearchContext) -> Group:
        best = self._first_group(context, 0)
        if self.options.planner == "gaco":
            best = self._improve(context, best)
        if self.options.model == "footprint":
            retime_group(context.problem, best, context.occupations)
        return best

    def _improve(self, context: SearchContext, group: Group) -> Group:
        """Anneal the plan. A small fleet soon stops improving, so it restarts from new plans."""
        budget = Budget(self.options.generations, self.deadline)
        generations, makespan = len(self.requests) ** 2 // 4 + 1, context.tuning[0]["makespan"]
        best, first_group_seconds = group, time.perf_counter() - self.started
        if not budget.allows(group.routes["length"].sum() / STEP_RATE):
            return best
        if len(self.requests) in SHORT_RUNS_FLEETS and not makespan:
            return self._improve_in_short_runs(context, group, budget, first_group_seconds)
        for attempt in count(1):
            seed = [attempt, self.options.seed]
            found = anneal(context, group, self.parameters, seed, budget.spend(generations))
            best = min(
                found, found if attempt == 1 else best, key=lambda g: group_cost(g, makespan)
            )
            if group_cost(best, 0.0) <= ROUNDING or not budget.allows(2 * first_group_seconds):
                break
            try:
                group = self._first_group(context, attempt)
            except NoPlanError:
                break
        return best

    def _improve_in_short_runs(
        self, context: SearchContext, group: Group, budget: Budget, first_group_seconds: float
    ) -> Group:
        """Anneal many first plans briefly, and then the best one again and again.

        In narrow lanes, the first plan decides which way AGVs go round each other, and a long
        annealing seldom changes that.
        """
        best, attempt = group, 0
        while budget.allows() and group_cost(best, 0.0) > ROUNDING:
            if attempt:
                group = best
                if budget.share_spent < NEW_PLANS_SHARE and budget.allows(4 * first_group_seconds):
                    with suppress(NoPlanError):
                        group = self._first_group(context, 2 * attempt)
            attempt += 1
            seed = [attempt, self.options.seed]
            found = anneal(context, group, self.parameters, seed, budget.spend(SHORT_RUN))
            best = min(best, found, key=lambda g: group_cost(g, 0.0))
        return best

    def _first_group(self, context: SearchContext, attempt: int) -> Group:
        """Route the AGVs one by one. If that is slow, take the plan of the pushing search."""
        options = self.options
        pushes = may_push(options, self.requests) and context.network.layers.is_flat
        rounds = push_all(context, [attempt, options.seed]) if pushes else iter(())
        reserve = Reserve(rounds, options.generations, self.deadline)
        is_packed = not attempt and len(self.requests) >= PACKED * len(context.network.vertex_of)
        group = reserve.beside(self._route_one_by_one(context, attempt), is_packed)
        self.first_plan = min(self.first_plan, reserve.first_plan_at - self.started)
        return group

    def _route_one_by_one(self, context: SearchContext, attempt: int) -> Construction:
        options, agvs = self.options, len(self.requests)
        solver = Solver(context, context.buffers.group(agvs), [0, attempt, options.seed, 0])
        if options.planner != "gaco":
            share = replace(options, time_limit=PROPOSAL_SHARE * options.time_limit)
            follow_proposals(solver, open_links(context.network), range(agvs), share)
        if attempt % 2 and options.model != "paper":
            solver.stand_still()
        else:
            for failures in solver.route_all():
                yield Difficulty.CROWDED if failures > MANY_FAILURES else Difficulty.EASY
                if time.perf_counter() >= self.deadline:
                    solver.stand_still()
                    break
        yield from self._serve_the_rest(solver, attempt)
        return solver.group

    def _serve_the_rest(self, solver: Solver, attempt: int) -> Iterator[Difficulty]:
        """Add the missing stops one at a time. Search harder only when no AGV makes progress."""
        routes, wanted = solver.group.routes, solver.problem.trips["stops"]
        levels = [(effort, strand) for effort in EFFORTS for strand in (False, True)]
        level = 0
        while short := np.flatnonzero(routes["served"] < wanted).tolist():
            failures: dict[int, Blocked] = {}
            for agv in solver.random.permutation(short).tolist() if attempt else short:
                effort, may_strand = levels[level]
                if effort != EFFORTS[0]:
                    yield Difficulty.STUCK
                elif len(short) > FEW_AGVS:
                    yield Difficulty.CROWDED
                states = int(min(effort.states, (self.deadline - time.perf_counter()) * STATE_RATE))
                if states <= 0:
                    raise NoPlanError(f"{self._failure(solver, agv)} in time; raise the time limit")
                if not solver.insert(agv, int(wanted[agv])):
                    effort = effort._replace(states=states, fewest_moves=attempt > 0)
                    blocked = solver.serve_next(agv, [effort], may_strand)
                    failures |= {agv: blocked} if blocked else {}
            if len(failures) < len(short):
                level = 0
            elif level + 1 == len(levels) or (level and all(f.certain for f in failures.values())):
                agv, blocked = next(iter(failures.items()))
                names = [self.requests[other].agv.name for other in solver.in_way(agv, blocked)]
                raise NoPlanError(
                    f"{self._failure(solver, agv)} past {', '.join(names) or 'others'}"
                )
            else:
                level += 1

    def _failure(self, solver: Solver, agv: int) -> str:
        request = self.requests[agv]
        node = request.stops[solver.group.routes[agv]["served"]].node
        return f'found no way for {request.agv.name} to "{node}"'
