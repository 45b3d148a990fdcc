"""Plan once: take a trip for every AGV, and return a timed route for each."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import SideBySide, side_by_side
from gaco_fleet.model.plan import Plan, PlanOptions, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.graph.topological import grid_network, paper_network, with_via_points
from gaco_fleet.planning.paper.literal import plan_literally
from gaco_fleet.planning.paper.proposals import follow_proposals, open_links
from gaco_fleet.planning.search.annealing import Budget, anneal
from gaco_fleet.planning.search.colony import BufferSizes, GacoParameters
from gaco_fleet.planning.search.kernels.improve import group_cost
from gaco_fleet.planning.search.kernels.records import NO_ARC, OCCUPATION, ROUNDING, Group, Problem
from gaco_fleet.planning.search.passage import EFFORTS
from gaco_fleet.planning.search.problem import (
    IDLE_WEIGHT,
    Trip,
    VertexStop,
    last_bounds,
    pack,
    size_classes,
)
from gaco_fleet.planning.search.pushing import push_all
from gaco_fleet.planning.search.reserve import Construction, Difficulty, Reserve
from gaco_fleet.planning.search.solver import Blocked, SearchContext, Solver, retime_group
from gaco_fleet.planning.search.waypoints import paper_waypoints, waypoints

STATE_RATE = 500_000  # states that the joint search is assumed to create in a second
STEP_RATE = 500_000  # route steps that the annealing is assumed to set up in a second
MANY_FAILURES = 100  # searches for a first route that fail; more show that the map is crowded
FEW_AGVS = 8  # so many can each get a short joint search, and the first plan is still quick
SHORT_RUNS_FLEETS = range(FEW_AGVS + 1, 41)  # for these sizes, many short runs beat one long run
SHORT_RUN = 6  # generations
NEW_PLANS_SHARE = 0.6  # the share of the budget in which short runs start from new first plans
PROPOSAL_SHARE = 0.8  # the share of the time limit that one of the paper's planners may use


def plan(roadmap: Roadmap, requests: Sequence[TripRequest], options: PlanOptions) -> Plan:
    """The best plan found within the options' limits. Raises NoPlanError if none is found."""
    warm_up(options.planner)
    if _may_push(options, requests):
        _warm_up_pushing()
    found = _Planning(side_by_side(roadmap), requests, options).run()
    if roadmap.levels:
        return SideBySide(roadmap).plan_to_map(found)
    return found if options.model == "footprint" else with_via_points(found, roadmap)


@cache
def warm_up(planner: str) -> None:
    """Compile or load every kernel, by planning one easy trip and one impossible trip."""
    nodes = {f"n{x}": Node(f"n{x}", 2.0 * x, 0.0) for x in range(3)}
    site = Roadmap(nodes, (Lane("n0", "n1"), Lane("n1", "n2")))
    for node in ("n1", "n2"):
        requests = [TripRequest(Agv("a", "n0"), (TripStop(node),)), TripRequest(Agv("b", "n1"))]
        with suppress(NoPlanError):
            _Planning(site, requests, PlanOptions(planner, generations=1)).run()


@cache
def _warm_up_pushing() -> None:
    """This is not part of `warm_up`, because the fleet manager does not need these kernels."""
    site = Roadmap({"a": Node("a", 0.0, 0.0), "b": Node("b", 2.0, 0.0)}, (Lane("a", "b"),))
    requests = [TripRequest(Agv("agv", "a"), (TripStop("b"),))]
    planning = _Planning(site, requests, PlanOptions(model="grid"))
    list(push_all(planning.context(planning.problem()), [0]))


class _Planning:
    def __init__(
        self, roadmap: Roadmap, requests: Sequence[TripRequest], options: PlanOptions
    ) -> None:
        self.roadmap, self.requests, self.options = roadmap, requests, options
        self.radii = size_classes(request.agv.radius for request in requests)
        if options.model != "footprint":
            self.radii = self.radii[-1:]
        self.parameters = GacoParameters.named(
            options.parameters if options.planner == "gaco" else {}
        )
        self.started = time.perf_counter()
        timed = options.generations is None
        self.deadline = self.started + options.time_limit if timed else math.inf
        self.first_plan = math.inf
        self.network = _network(roadmap, self.radii, options)
        self.trips = [self._trip(request) for request in requests]

    def run(self) -> Plan:
        if not self.requests:
            raise InputError("there are no AGVs to plan for")
        problem = self.problem()
        self._require_reachable_stops(problem)
        if self.options.model == "paper" and self.options.planner != "gaco":
            return plan_literally(self.roadmap, self.requests, self._bounds(problem), self.options)
        if self.options.model != "paper":
            self._require_separate_starts()
        context = self.context(problem)
        return self._result(problem, context.buffers.enough_for(lambda: self._solve(context)))

    def context(self, problem: Problem) -> SearchContext:
        speed = float(np.median(problem.trips["speed"]))
        makespan = len(problem.trips) if self.options.model == "paper" else 0
        tuning = self.parameters.tuning(self.network.typical_length / speed, makespan)
        stepwise, nothing = self.options.model == "grid", np.zeros(0, OCCUPATION)
        return SearchContext(self.network, problem, nothing, tuning, BufferSizes(), stepwise)

    def problem(self) -> Problem:
        return pack(self.network, Distances(self.network), self.trips, self.radii)

    def _trip(self, request: TripRequest) -> Trip:
        agv, stops, model = request.agv, request.stops, self.options.model
        if agv.start is None:
            raise InputError(f'AGV "{agv.name}" has no start; a plan needs one for each AGV')
        start, heading = self.network.vertex_of[agv.start], self.roadmap.nodes[agv.start].yaw
        if model != "footprint":
            speed = 1.0 if model == "grid" else agv.speed
            agv = Agv(agv.name, agv.start, speed, self.radii[0])
        if model == "grid":
            stops = tuple(TripStop(s.node, math.ceil(s.dwell), math.ceil(s.release)) for s in stops)
        leave, *releases = [*(stop.release for stop in stops), 0.0]
        if model == "paper" and (any(releases) or any(stop.dwell for stop in stops)):
            raise InputError(
                f"{agv.name}: the paper model has no dwell, and one release for each AGV; "
                "use --model footprint"
            )
        return Trip(
            agv,
            start + len(self.roadmap.nodes) if model == "paper" else start,
            tuple(
                VertexStop(self.network.vertex_of[stop.node], stop.dwell, release)
                for stop, release in zip(stops, releases, strict=True)
            ),
            leave=leave,
            heading=math.remainder(heading or 0.0, math.tau),
            weight=1.0 if stops else IDLE_WEIGHT,
            stays=model != "footprint",
            vanishes=model == "paper",
        )

    def _require_reachable_stops(self, problem: Problem) -> None:
        stops = [(request, stop) for request in self.requests for stop in request.stops]
        for index in np.flatnonzero(np.isinf(problem.stops["bound"]))[:1]:
            request, stop = stops[index]
            raise NoPlanError(f'no open lanes lead {request.agv.name} to "{stop.node}"')

    def _require_separate_starts(self) -> None:
        standing: dict[int, Agv] = {}
        for trip in self.trips:
            for place, room in self.network.conflicts_of(trip.start).tolist():
                if place in standing and room < trip.agv.radius + standing[place].radius:
                    raise NoPlanError(
                        f"{standing[place].name} and {trip.agv.name} start in one zone, or closer "
                        f"than their radii and the margin of {self.options.model_options.margin} m"
                    )
            standing[trip.start] = trip.agv

    def _solve(self, context: SearchContext) -> Group:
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
        pushes = _may_push(options, self.requests)
        rounds = push_all(context, [attempt, options.seed]) if pushes else iter(())
        reserve = Reserve(rounds, options.generations, self.deadline)
        group = reserve.beside(self._route_one_by_one(context, attempt))
        self.first_plan = min(self.first_plan, reserve.first_plan_at - self.started)
        return group

    def _route_one_by_one(self, context: SearchContext, attempt: int) -> Construction:
        options, agvs = self.options, len(self.requests)
        solver = Solver(context, context.buffers.group(agvs), [0, attempt, options.seed, 0])
        if options.planner != "gaco":
            share = replace(options, time_limit=PROPOSAL_SHARE * options.time_limit)
            follow_proposals(solver, open_links(self.network), range(agvs), share)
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

    def _result(self, problem: Problem, group: Group) -> Plan:
        """The time for turning routes into waypoints is not counted as planning time."""
        seconds = time.perf_counter() - self.started
        routes, finishes, bounds = {}, {}, self._bounds(problem)
        for request, trip, route, steps in zip(self.requests, problem.trips, *group, strict=True):
            name, steps = request.agv.name, steps[: route["length"]]
            ends = steps["arrive"] if trip["stays"] else steps["arrive"][steps["arc"] == NO_ARC]
            routes[name] = self._route(request, steps)
            finishes[name] = float(ends[-1]) if request.stops else 0.0
        planner, model = self.options.planner, self.options.model
        return Plan(planner, model, routes, finishes, bounds, seconds, self.first_plan)

    def _bounds(self, problem: Problem) -> dict[str, float]:
        """The search's estimate of a turn can be too long, so a lower bound leaves turns out."""
        nimble = [
            replace(t, agv=replace(t.agv, accel=math.inf, turn_rate=math.inf)) for t in self.trips
        ]
        if nimble != self.trips:
            problem = pack(self.network, Distances(self.network), nimble, self.radii)
        names = [request.agv.name for request in self.requests]
        return dict(zip(names, last_bounds(problem, 0.0).tolist(), strict=True))

    def _route(self, request: TripRequest, steps: Array) -> tuple[Waypoint, ...]:
        if self.options.model != "paper":
            return waypoints(self.network, steps)
        start = self.roadmap.nodes[request.agv.start or ""]
        return paper_waypoints(self.network, steps) or (
            Waypoint(start.name, start.x, start.y, 0, 0),
        )


def _may_push(options: PlanOptions, requests: Sequence[TripRequest]) -> bool:
    """Whether the pushing search is used. For a few AGVs, the joint search finds better plans."""
    crowd = len(requests) > FEW_AGVS and any(request.stops for request in requests)
    return crowd and options.planner == "gaco" and options.model != "paper"


def _network(roadmap: Roadmap, radii: Array, options: PlanOptions) -> Network:
    if options.model == "grid":
        return grid_network(roadmap)
    if options.model == "paper":
        return paper_network(roadmap, options.model_options)
    return footprint_network(roadmap, radii, options.model_options.margin)
