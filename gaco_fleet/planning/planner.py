"""Planning once: journeys in, a timed route for every AGV out."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Journey, Plan, PlanOptions, Visit, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.graph.topological import grid_network, paper_network
from gaco_fleet.planning.literal import plan_literally
from gaco_fleet.planning.proposals import follow_proposals, open_links
from gaco_fleet.planning.search.annealing import Budget, anneal
from gaco_fleet.planning.search.colony import BufferSizes, Parameters
from gaco_fleet.planning.search.kernels.improve import group_cost
from gaco_fleet.planning.search.kernels.records import NO_ARC, OCCUPATION, ROUNDING, Group, Problem
from gaco_fleet.planning.search.problem import (
    IDLE_WEIGHT,
    Goal,
    Trip,
    last_bounds,
    pack,
    size_classes,
)
from gaco_fleet.planning.search.solver import EFFORTS, Blocked, Setting, Solver, retime_group
from gaco_fleet.planning.waypoints import paper_waypoints, waypoints, with_via_points

STATE_RATE = 500_000  # states that the joint search is trusted to make in a second
PROPOSAL_SHARE = 0.8  # of the time limit, for one of the paper's planners


def plan(roadmap: Roadmap, journeys: Sequence[Journey], options: PlanOptions) -> Plan:
    """The best plan found in the time. Raises NoPlanError if there is none."""
    warm_up(options.planner)
    found = _Planning(roadmap, journeys, options).run()
    return found if options.model == "footprint" else with_via_points(found, roadmap)


@cache
def warm_up(planner: str) -> None:
    """Compile or load every kernel: one errand that is easy, and one that nothing can solve."""
    nodes = {f"n{x}": Node(f"n{x}", 2.0 * x, 0.0) for x in range(3)}
    site = Roadmap(nodes, (Lane("n0", "n1"), Lane("n1", "n2")))
    for goal in ("n1", "n2"):
        journeys = [Journey(Agv("a", "n0"), (Visit(goal),)), Journey(Agv("b", "n1"))]
        with suppress(NoPlanError):
            _Planning(site, journeys, PlanOptions(planner, generations=1)).run()


class _Planning:
    def __init__(self, roadmap: Roadmap, journeys: Sequence[Journey], options: PlanOptions) -> None:
        self.roadmap, self.journeys, self.options = roadmap, journeys, options
        self.radii = size_classes(j.agv.radius for j in journeys)
        if options.model != "footprint":
            self.radii = self.radii[-1:]
        self.parameters = Parameters.named(options.parameters if options.planner == "gaco" else {})
        self.started = time.perf_counter()
        timed = options.generations is None
        self.deadline = self.started + options.time_limit if timed else math.inf
        self.first_plan = math.inf
        self.network = _network(roadmap, self.radii, options)

    def run(self) -> Plan:
        if not self.journeys:
            raise InputError("there are no AGVs to plan for")
        trips = [self._trip(journey) for journey in self.journeys]
        problem = pack(self.network, Distances(self.network), trips, self.radii)
        self._require_ways(problem)
        if self.options.model == "paper" and self.options.planner != "gaco":
            return plan_literally(self.roadmap, self.journeys, self._bounds(problem), self.options)
        if self.options.model != "paper":
            self._require_room(trips)
        speed = float(np.median(problem.trips["speed"]))
        makespan = len(trips) if self.options.model == "paper" else 0
        tuning = self.parameters.tuning(self.network.typical_length / speed, makespan)
        stepwise, nothing = self.options.model == "grid", np.zeros(0, OCCUPATION)
        setting = Setting(self.network, problem, nothing, tuning, BufferSizes(), stepwise)
        return self._result(problem, setting.room.enough_for(lambda: self._solve(setting)))

    def _trip(self, journey: Journey) -> Trip:
        agv, visits, model = journey.agv, journey.visits, self.options.model
        if agv.start is None:
            raise InputError(f'AGV "{agv.name}" has no start; a plan needs one for each AGV')
        start, heading = self.network.vertex_of[agv.start], self.roadmap.nodes[agv.start].yaw
        if model != "footprint":
            speed = 1.0 if model == "grid" else agv.speed
            agv = Agv(agv.name, agv.start, speed, self.radii[0])
        if model == "grid":
            visits = tuple(Visit(v.node, math.ceil(v.dwell), math.ceil(v.release)) for v in visits)
        leave, *releases = [*(visit.release for visit in visits), 0.0]
        if model == "paper" and (any(releases) or any(visit.dwell for visit in visits)):
            raise InputError(
                f"{agv.name}: the paper model has no dwell, and one release for each AGV; "
                "use --model footprint"
            )
        return Trip(
            agv,
            start + len(self.roadmap.nodes) if model == "paper" else start,
            tuple(
                Goal(self.network.vertex_of[visit.node], visit.dwell, release)
                for visit, release in zip(visits, releases, strict=True)
            ),
            leave=leave,
            heading=math.remainder(heading or 0.0, math.tau),
            weight=1.0 if visits else IDLE_WEIGHT,
            stays=model != "footprint",
            vanishes=model == "paper",
        )

    def _require_ways(self, problem: Problem) -> None:
        visits = [(journey, visit) for journey in self.journeys for visit in journey.visits]
        for index in np.flatnonzero(np.isinf(problem.stops["bound"]))[:1]:
            journey, visit = visits[index]
            raise NoPlanError(f'no open lanes lead {journey.agv.name} to "{visit.node}"')

    def _require_room(self, trips: Sequence[Trip]) -> None:
        standing: dict[int, Agv] = {}
        for trip in trips:
            for place, room in self.network.conflicts_of(trip.start).tolist():
                if place in standing and room < trip.agv.radius + standing[place].radius:
                    raise NoPlanError(
                        f"{standing[place].name} and {trip.agv.name} start in one zone, or closer "
                        f"than their radii and the margin of {self.options.model_options.margin} m"
                    )
            standing[trip.start] = trip.agv

    def _solve(self, setting: Setting) -> Group:
        best = self._first_group(setting, 0)
        self.first_plan = time.perf_counter() - self.started
        if self.options.planner == "gaco":
            best = self._improve(setting, best)
        if self.options.model == "footprint":
            retime_group(setting.problem, best, setting.occupations)
        return best

    def _improve(self, setting: Setting, group: Group) -> Group:
        """A small fleet's colonies soon have nothing new to find, so they start again."""
        budget = Budget(self.options.generations, self.deadline)
        generations, makespan = len(self.journeys) ** 2 // 4 + 1, setting.tuning[0]["makespan"]
        best = group
        for attempt in count(1):
            seed = [attempt, self.options.seed]
            found = anneal(setting, group, self.parameters, seed, budget.spend(generations))
            best = min(
                found, found if attempt == 1 else best, key=lambda g: group_cost(g, makespan)
            )
            if group_cost(best, 0.0) <= ROUNDING or not budget.allows(2 * self.first_plan):
                break
            try:
                group = self._first_group(setting, attempt)
            except NoPlanError:
                break
        return best

    def _first_group(self, setting: Setting, attempt: int) -> Group:
        options, agvs = self.options, len(self.journeys)
        solver = Solver(setting, setting.room.group(agvs), [0, attempt, options.seed, 0])
        if options.planner != "gaco":
            share = replace(options, time_limit=PROPOSAL_SHARE * options.time_limit)
            follow_proposals(solver, open_links(self.network), range(agvs), share)
        if attempt % 2 and options.model != "paper":
            solver.stand_still()
        else:
            solver.route_all(self.deadline)
        self._serve_the_rest(solver, attempt)
        return solver.group

    def _serve_the_rest(self, solver: Solver, attempt: int) -> None:
        """Serve stops one at a time, with more effort only once less has stopped helping."""
        routes, wanted = solver.group.routes, solver.problem.trips["stops"]
        rungs = [(effort, strand) for effort in EFFORTS for strand in (False, True)]
        rung = 0
        while short := np.flatnonzero(routes["served"] < wanted).tolist():
            failures: dict[int, Blocked] = {}
            for agv in solver.random.permutation(short).tolist() if attempt else short:
                effort, may_strand = rungs[rung]
                states = int(min(effort.states, (self.deadline - time.perf_counter()) * STATE_RATE))
                if states <= 0:
                    raise NoPlanError(f"{self._lacks(solver, agv)} in time; raise the time limit")
                if not solver.insert(agv, int(wanted[agv])):
                    effort = effort._replace(states=states, thrifty=attempt > 0)
                    blocked = solver.serve_next(agv, [effort], may_strand)
                    failures |= {agv: blocked} if blocked else {}
            if len(failures) < len(short):
                rung = 0
            elif rung + 1 == len(rungs) or (rung and all(f.certain for f in failures.values())):
                agv, blocked = next(iter(failures.items()))
                names = [self.journeys[other].agv.name for other in solver.in_way(agv, blocked)]
                raise NoPlanError(f"{self._lacks(solver, agv)} past {', '.join(names) or 'others'}")
            else:
                rung += 1

    def _lacks(self, solver: Solver, agv: int) -> str:
        journey = self.journeys[agv]
        node = journey.visits[solver.group.routes[agv]["served"]].node
        return f'found no way for {journey.agv.name} to "{node}"'

    def _result(self, problem: Problem, group: Group) -> Plan:
        """The clock stops before the routes are turned into objects, as for writing a file."""
        seconds = time.perf_counter() - self.started
        routes, finishes, bounds = {}, {}, self._bounds(problem)
        for journey, trip, route, steps in zip(self.journeys, problem.trips, *group, strict=True):
            name, steps = journey.agv.name, steps[: route["length"]]
            ends = steps["arrive"] if trip["stays"] else steps["arrive"][steps["arc"] == NO_ARC]
            routes[name] = self._route(journey, steps)
            finishes[name] = float(ends[-1]) if journey.visits else 0.0
        planner, model = self.options.planner, self.options.model
        return Plan(planner, model, routes, finishes, bounds, seconds, self.first_plan)

    def _bounds(self, problem: Problem) -> dict[str, float]:
        names = [journey.agv.name for journey in self.journeys]
        return dict(zip(names, last_bounds(problem, 0.0).tolist(), strict=True))

    def _route(self, journey: Journey, steps: Array) -> tuple[Waypoint, ...]:
        if self.options.model != "paper":
            return waypoints(self.network, steps)
        start = self.roadmap.nodes[journey.agv.start or ""]
        return paper_waypoints(self.network, steps) or (
            Waypoint(start.name, start.x, start.y, 0, 0),
        )


def _network(roadmap: Roadmap, radii: Array, options: PlanOptions) -> Network:
    if options.model == "grid":
        return grid_network(roadmap)
    if options.model == "paper":
        return paper_network(roadmap, options.model_options)
    return footprint_network(roadmap, radii, options.model_options.margin)
