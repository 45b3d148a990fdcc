"""Plan once: take a trip for every AGV, and return a timed route for each."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import SideBySide, side_by_side
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.plan import Plan, PlanOptions, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import loaded_after
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.kinds import Kinds, require_gaco
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.graph.topological import grid_network, paper_network, with_via_points
from gaco_fleet.planning.paper.literal import plan_literally
from gaco_fleet.planning.search.colony import BufferSizes
from gaco_fleet.planning.search.kernels.records import NO_ARC, OCCUPATION, Group, Problem
from gaco_fleet.planning.search.problem import (
    IDLE_WEIGHT,
    Trip,
    VertexStop,
    as_planned,
    last_bounds,
    pack,
    size_classes,
)
from gaco_fleet.planning.search.pushing import push_all
from gaco_fleet.planning.search.solver import SearchContext
from gaco_fleet.planning.search.waypoints import paper_waypoints, waypoints
from gaco_fleet.planning.strategy import Strategy, may_push


def plan(roadmap: Roadmap, requests: Sequence[TripRequest], options: PlanOptions) -> Plan:
    """The best plan found within the options' limits. Raises NoPlanError if none is found."""
    warm_up(options.planner)
    if may_push(options, requests):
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
        kinds = Kinds(roadmap)
        layered = [request.agv for request in requests if kinds.of(request.agv)]
        require_gaco(layered, options)
        self._radius = {r.agv.name: 0.0 if kinds.of(r.agv) else r.agv.radius for r in requests}
        self.radii = size_classes(self._radius.values())
        if options.model != "footprint":
            self.radii = self.radii[-1:]
        self.strategy = Strategy(requests, options)
        self.network = _network(roadmap, self.radii, layered, options)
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
        return self._result(
            problem, context.buffers.enough_for(lambda: self.strategy.solve(context))
        )

    def context(self, problem: Problem) -> SearchContext:
        speed = float(np.median(problem.trips["speed"]))
        makespan = len(problem.trips) if self.options.model == "paper" else 0
        tuning = self.strategy.parameters.tuning(self.network.typical_length / speed, makespan)
        stepwise, nothing = self.options.model == "grid", np.zeros(0, OCCUPATION)
        return SearchContext(self.network, problem, nothing, tuning, BufferSizes(), stepwise)

    def problem(self) -> Problem:
        return pack(self.network, Distances(self.network), self.trips, self.radii)

    def _trip(self, request: TripRequest) -> Trip:
        agv, stops, model = request.agv, request.stops, self.options.model
        if agv.start is None:
            raise InputError(f'AGV "{agv.name}" has no start; a plan needs one for each AGV')
        network, heading = self.network, start_yaw(agv, self.roadmap)
        start = network.layers.facing(
            network.vertex_of[agv.start], network.layers.number(agv, False), heading
        )
        assert start is not None, "a layer has a vertex for each start"
        actions = (stop.action if network.minds_load(start) else None for stop in stops)
        _, *loads = accumulate(
            actions, lambda was, action: loaded_after(action, was), initial=False
        )
        # A trip has one acceleration and one turn rate, so the lower ones hold all the way.
        full = agv.when(any(loaded_after(stop.action, False) for stop in stops))
        limits = {key: min(getattr(agv, key), getattr(full, key)) for key in ("accel", "turn_rate")}
        agv = as_planned(replace(agv, **limits), self._radius[agv.name])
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
                VertexStop(network.vertex_of[stop.node], stop.dwell, release, loaded)
                for stop, release, loaded in zip(stops, releases, loads, strict=True)
            ),
            leave=leave,
            heading=heading,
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

    def _result(self, problem: Problem, group: Group) -> Plan:
        """The time for turning routes into waypoints is not counted as planning time."""
        seconds = time.perf_counter() - self.strategy.started
        routes, finishes, bounds = {}, {}, self._bounds(problem)
        for request, trip, route, steps in zip(self.requests, problem.trips, *group, strict=True):
            name, steps = request.agv.name, steps[: route["length"]]
            ends = steps["arrive"] if trip["stays"] else steps["arrive"][steps["arc"] == NO_ARC]
            routes[name] = self._route(request, steps)
            finishes[name] = float(ends[-1]) if request.stops else 0.0
        planner, model = self.options.planner, self.options.model
        return Plan(planner, model, routes, finishes, bounds, seconds, self.strategy.first_plan)

    def _bounds(self, problem: Problem) -> dict[str, float]:
        """The search's estimate of a turn can be too long, so a lower bound leaves out braking.

        It also leaves out the turns of a disc. Those of an AGV with a front are exact arcs.
        """
        nimble = []
        for request, trip in zip(self.requests, self.trips, strict=True):
            turn_rate = trip.agv.turn_rate if request.agv.has_front else math.inf
            nimble.append(replace(trip, agv=replace(trip.agv, accel=math.inf, turn_rate=turn_rate)))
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


def _network(roadmap: Roadmap, radii: Array, agvs: Sequence[Agv], options: PlanOptions) -> Network:
    if options.model == "grid":
        return grid_network(roadmap)
    if options.model == "paper":
        return paper_network(roadmap, options.model_options)
    return footprint_network(roadmap, radii, options.model_options.margin, agvs=agvs)
