"""Changing a few routes of a plan, at the cost of those routes alone.

All other routes keep their times, and so their order. A new route comes after every move that is
already cleared. So the plan stays free of conflicts, and its order stays free of cycles.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.live.effort import effort
from gaco_fleet.planning.live.order import Order
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.search.colony import make_colony
from gaco_fleet.planning.search.kernels.records import (
    FIXED,
    ArrayFullError,
    Colony,
    Group,
    Problem,
    Timetable,
)
from gaco_fleet.planning.search.kernels.rerouting import add_route, remove_routes, restore_routes
from gaco_fleet.planning.search.kernels.retime import update_cost
from gaco_fleet.planning.search.kernels.search import NO_TRAIL
from gaco_fleet.planning.search.kernels.timetable import _write, write_route
from gaco_fleet.planning.search.problem import Trip, pack

if TYPE_CHECKING:
    from gaco_fleet.planning.live.job import Job

MOST_LABELS = 30_000  # of one search, so that it takes only milliseconds


class Patcher:
    """A job makes it for its result. After that, use it on the thread that clears the routes.

    Its times count from the start of that job.
    """

    def __init__(self, job: "Job", problem: Problem, group: Group, order: Order) -> None:
        self.network, self.order, self._distances = job.network, order, job.distances
        self._problem = problem._replace(trips=problem.trips.copy())
        # The routes that are being driven are views of the job's group, so it must not change.
        own, longest = job.buffers.group(len(group.routes)), group.routes["length"].max(initial=1)
        own.routes[:], own.steps[:, :longest] = group.routes, group.steps[:, :longest]
        tuning = effort(job.network, problem, group, job.ants).tuning
        seed = [0, job.options.seed, 0]
        colony = make_colony(problem, own, job.occupations, tuning, job.buffers, seed)
        scratch = colony.scratch._replace(labels=colony.scratch.labels[:MOST_LABELS])
        self._colony, self._group = colony._replace(scratch=scratch), own
        self._ends = own.steps["vertex"][np.arange(len(own.routes)), own.routes["length"] - 1]
        self._is_full = False  # an array has overflowed, so the timetable may be half written

    def staying_at(self, trip: Trip) -> list[str]:
        """The other AGVs whose routes end at or beside a stop of this trip."""
        trips, radii, names = self._problem.trips, self._problem.radii, self.order.agvs
        found = [
            names[row]
            for stop in trip.stops
            for place, room in self._conflicts_at(stop.vertex, trip.start).tolist()
            if place < len(self.network.xy)
            for row in np.flatnonzero(self._ends == place).tolist()
            if room < trip.agv.radius + radii[trips["size"][row]]
        ]
        return [name for name in dict.fromkeys(found) if name != trip.agv.name]

    def reroute(
        self, participants: Sequence[Participant], origin: float, now: float
    ) -> list[Route] | None:
        """New routes that serve all stops. None if one is not found quickly.

        The participants' routes must belong to this plan, whose job began at `origin`.
        """
        parts = {row: p for p in participants if (row := p.route.row_in(self.order)) is not None}
        assert len(parts) == len(participants), "only routes of this plan can be exchanged"
        try:
            if self._is_full or not self._replace_routes(parts, now - origin):
                return None
        except ArrayFullError:
            self._is_full = True
            return None
        routes = []
        for row in parts:
            self.order.exchange(self._group, row)
            steps = self._group.steps[row, : self._group.routes["length"][row]].copy()
            self._ends[row] = steps["vertex"][-1]
            routes.append(Route(self.network, steps, origin, self.order, row))
        return routes

    def _conflicts_at(self, stop: int, start: int) -> Array:
        """Those of every vertex at which the AGV from `start` can serve a stop."""
        network = self.network
        serving = network.serving(stop, network.layers.of_vertex.item(start)) or [stop]
        return np.concatenate([network.conflicts_of(vertex) for vertex in serving])

    def _replace_routes(self, parts: Mapping[int, Participant], elapsed: float) -> bool:
        occupy(self._problem, self._colony.timetable, self.order.newly_cleared())
        self._restart(parts, elapsed)
        # AGVs that share a stop serve it in order of arrival. Idle ones get out of the way last.
        rows = sorted(parts, key=self._earliest_end)
        return self._search(rows) or (len(rows) > 1 and self._search(rows[::-1]))

    def _restart(self, parts: Mapping[int, Participant], elapsed: float) -> None:
        """Let these AGVs' trips and routes start where their clearances end."""
        old, timetable, group = self._problem, self._colony.timetable, self._group
        rests = [part.route.kernel_steps(part.same_stops) for part in parts.values()]
        trips = [
            _in_plan_time(part.trip, rest, elapsed)
            for part, rest in zip(parts.values(), rests, strict=True)
        ]
        added = pack(self.network, self._distances, trips, old.radii, old.fits)
        added.trips["first_stop"] += len(old.stops)
        stops = np.concatenate([old.stops, added.stops])
        problem = self._problem = old._replace(stops=stops, distances=added.distances)
        for row, trip, rest in zip(parts, added.trips, rests, strict=True):
            write_route(problem, timetable, group, row, False)
            problem.trips[row], group.routes["length"][row] = trip, len(rest)
            group.steps[row, : len(rest)] = rest
            update_cost(problem, group, row)
            write_route(problem, timetable, group, row, True)

    def _earliest_end(self, row: int) -> float:
        trip = self._problem.trips[row]
        last = trip["first_stop"] + trip["stops"] - 1
        return float(self._problem.stops["bound"][last]) if trip["stops"] else math.inf

    def _search(self, rows: list[int]) -> bool:
        problem, colony = self._problem, self._colony
        colony.rerouted[: len(rows)] = rows
        remove_routes(problem, colony, 0, len(rows))
        problems = (self._leaving_room_for(rows[count:]) for count in range(1, len(rows) + 1))
        if all(self._route(each, colony, row) for each, row in zip(problems, rows, strict=True)):
            return True
        restore_routes(problem, colony, len(rows))
        return False

    def _leaving_room_for(self, rows: list[int]) -> Problem:
        """The problem, in which no route may end at or beside a stop of these AGVs."""
        problem, trips = self._problem, self._problem.trips[rows]
        if not trips["stops"].any():
            return problem
        vertices = problem.graph.vertices.copy()
        for start, first, count in trips[["start", "first_stop", "stops"]].tolist():
            for vertex in problem.stops["vertex"][first : first + count].tolist():
                near = self._conflicts_at(vertex, start)["place"]
                vertices["rests"][near[near < len(vertices)]] = False
        return problem._replace(graph=problem.graph._replace(vertices=vertices))

    @staticmethod
    def _route(problem: Problem, colony: Colony, row: int) -> bool:
        colony.group.routes["served"][row] = problem.trips["stops"][row]
        try:
            return add_route(problem, colony, row, math.inf, NO_TRAIL)
        except ArrayFullError as error:
            if error.args[0] != "labels":
                raise
            return False


def _in_plan_time(trip: Trip, rest: Array, elapsed: float) -> Trip:
    """The plan says when an AGV reaches the end of its clearance, and by when it must leave."""
    ready, latest = rest["arrive"].item(0), rest["depart"].item(0) if len(rest) > 1 else math.inf
    return replace(trip, ready=ready, leave=max(ready, min(elapsed + trip.leave, latest)))


@kernel
def occupy(problem: Problem, timetable: Timetable, occupations: Array) -> None:
    for held in occupations:
        _write(problem, timetable, held.place, held.size, -math.inf, held.end, FIXED, True)
