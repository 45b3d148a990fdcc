"""The methods that change a group of routes until it serves every stop."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.colony import BufferSizes, make_colony
from gaco_fleet.planning.search.joint import Effort, StandingAgv
from gaco_fleet.planning.search.kernels.construct import construct, follow, insert, mark_last_stops
from gaco_fleet.planning.search.kernels.joint import ANYWHERE
from gaco_fleet.planning.search.kernels.records import NO_ARC, STEP, ArrayFullError, Group, Problem
from gaco_fleet.planning.search.kernels.retime import TIMING, retime, update_cost
from gaco_fleet.planning.search.passage import Passage
from gaco_fleet.planning.search.problem import last_bounds

GROUP_ATTEMPTS = 12
MOST_FAILURES = 200  # if one AGV fails this often, the first plan starts with all standing still
WORK_SLICE = 30_000  # units of work between two checks of the clock


@dataclass(frozen=True)
class SearchContext:
    """The data that all colonies of one problem share."""

    network: Network
    problem: Problem
    occupations: Array
    tuning: Array
    buffers: BufferSizes
    stepwise: bool = False  # the grid model: time goes in steps, and `stays` is binding


@dataclass(frozen=True)
class Blocked:
    """A stop that could not be served. `path` is empty if lanes or fixed obstacles cut it off."""

    path: tuple[int, ...] = ()  # the vertices of the shortest path to the stop
    certain: bool = True  # more effort cannot help


class Solver:
    def __init__(self, context: SearchContext, group: Group, seed: list[int]) -> None:
        self.context, self.problem, self.group, self._seed = context, context.problem, group, seed
        self._restart()

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng([abs(number) for number in self._seed])

    def _restart(self) -> None:
        """Rebuild the colony. This is needed after the group was changed outside the kernels."""
        context, self._seed = self.context, [self._seed[0] + 1, *self._seed[1:]]
        self.colony = make_colony(
            self.problem,
            self.group,
            context.occupations,
            context.tuning,
            context.buffers,
            self._seed,
        )

    def route_all(self) -> Iterator[int]:
        """Give a route to each AGV that has none, shortest trips first.

        Between slices of work, this yields how often an AGV has found no route so far.
        Afterwards every AGV has a place to stay, but some routes may not serve all their stops.
        """
        problem, routes = self.problem, self.group.routes
        waiting = np.flatnonzero(routes["length"] == 0)
        routes["served"][waiting] = problem.trips["stops"][waiting]
        ends = last_bounds(problem, math.inf)[waiting]
        stack = np.resize(waiting[np.argsort(-ends, kind="stable")], len(routes))
        failures, count = np.zeros(len(routes), np.int64), len(waiting)
        mark_last_stops(problem, self.colony)
        while count := construct(problem, self.colony, stack, count, failures, WORK_SLICE):
            if failures.max() >= MOST_FAILURES:
                self.stand_still()
                return
            yield int(failures.sum())

    def stand_still(self) -> None:
        """Give every AGV the route that stays at its start."""
        for agv, trip in enumerate(self.problem.trips):
            self._set_steps(agv, np.array([(trip["start"], NO_ARC, trip["ready"], 0)], STEP))
        self._restart()

    def follow(self, agv: int, arcs: Sequence[int], wanted: int) -> bool:
        """Route an AGV along these arcs, with exact holds. False if no timing is safe."""
        if len(arcs) > len(self.colony.trail):
            raise ArrayFullError("steps")
        self.colony.trail[: len(arcs)] = arcs
        return follow(self.problem, self.colony, agv, wanted, len(arcs))

    def insert(self, agv: int, wanted: int, attempts: int = 1) -> bool:
        return insert(self.problem, self.colony, agv, wanted, attempts)

    def serve_next(self, agv: int, efforts: Sequence[Effort], may_strand: bool) -> Blocked | None:
        """Add a route's next stop: alone, or by rerouting others, or by a joint search."""
        wanted = int(self.group.routes[agv]["served"]) + 1
        if self.insert(agv, wanted):
            return None
        path = self._path_to_stop(agv, wanted)
        if not path:
            return Blocked()
        if self.insert(agv, wanted, GROUP_ATTEMPTS):
            return None
        outcome = self.passage(agv, path).search(efforts, may_strand, self.random)
        if outcome.moves is not None and self.append(agv, outcome.moves):
            return None
        return Blocked(path, certain=outcome.exhaustive or outcome.moves is not None)

    def passage(self, agv: int, path: Sequence[int] = ()) -> Passage:
        """From the ends of all routes to this AGV's next stop. Its path may be empty."""
        standing = [self._standing(other) for other in range(len(self.group.routes))]
        path = path or self._path_to_stop(agv, int(self.group.routes[agv]["served"]) + 1)
        return Passage(self.context.network, self.problem.fits, standing, agv, path)

    def append(self, agv: int, moves: Sequence[tuple[int, int]]) -> bool:
        """Serve the next stop by the moves that solve its passage, if they do no harm."""
        if self._cuts_off_a_stop(agv, moves):
            return False
        self._append(agv, moves)
        return True

    def in_way(self, agv: int, blocked: Blocked) -> list[int]:
        """The AGVs whose routes end on or beside the blocked path, nearest first."""
        network, radius = self.context.network, self._standing(agv).radius
        standing = {other: self._standing(other) for other in range(len(self.group.routes))}
        resting = {parked.vertex: other for other, parked in standing.items() if other != agv}
        found = [
            resting[place]
            for tail, head in pairwise(blocked.path)
            for used in (network.graph.arcs["place"][network.arc_between(tail, head)], head)
            for place, room in network.conflicts_of(used).tolist()
            if place in resting and room < radius + standing[resting[place]].radius
        ]
        return list(dict.fromkeys(found))

    def steps(self, agv: int) -> Array:
        steps: Array = self.group.steps[agv, : self.group.routes[agv]["length"]]
        return steps

    def _set_steps(self, agv: int, steps: Array) -> None:
        if len(steps) > self.group.steps.shape[1]:
            raise ArrayFullError("steps")
        self.group.steps[agv, : len(steps)] = steps
        self.group.routes[agv]["length"] = len(steps)
        update_cost(self.problem, self.group, agv)

    def _stop(self, agv: int, number: int) -> Array:
        stop: Array = self.problem.stops[self.problem.trips[agv]["first_stop"] + number - 1]
        return stop

    def _is_at_last_stop(self, agv: int) -> bool:
        trip = self.problem.trips[agv]
        return bool(trip["stays"] and self.group.routes[agv]["served"] == trip["stops"] > 0)

    def _standing(self, agv: int) -> StandingAgv:
        vertex = int(self.steps(agv)[-1]["vertex"])
        home = vertex if self.context.stepwise and self._is_at_last_stop(agv) else ANYWHERE
        return StandingAgv(vertex, self.problem.radii[self.problem.trips[agv]["size"]], home)

    def _path_to_stop(self, agv: int, wanted: int) -> tuple[int, ...]:
        """The shortest path from the end of a route to a stop that avoids all fixed obstacles."""
        network, parked = self.context.network, self._standing(agv)
        arcs = network.graph.arcs
        avoided = self.problem.fits[arcs["place"]] < parked.radius
        stop = self._stop(agv, wanted)
        start = network.with_load(parked.vertex, self._carries(agv, wanted - 1))
        table = Distances(network, avoided).to(int(stop["vertex"]), 0.0)
        if table[start] == math.inf:
            return ()
        path = [start, *arcs["head"][network.shortest_path(table, start, avoided)].tolist()]
        end = network.with_load(path[-1], True) if stop["loaded"] else path[-1]
        if stop["loaded"] > network.graph.vertices["loaded"][end]:
            return ()
        if end != path[-1] and self.problem.fits[end] < parked.radius:
            return ()
        return tuple(dict.fromkeys([parked.vertex, *path, end]))

    def _carries(self, agv: int, served: int) -> bool:
        return bool((self._stop(agv, served) if served else self.problem.trips[agv])["loaded"])

    def _cuts_off_a_stop(self, leader: int, moves: Sequence[tuple[int, int]]) -> bool:
        """Whether these moves leave another AGV unable to reach a stop that it must still serve."""
        for agv, arc in dict(moves).items():
            served, trip = self.group.routes[agv]["served"], self.problem.trips[agv]
            optional = trip["stays"] and not self.context.stepwise
            if agv != leader and served < trip["stops"] and not optional:
                table = self.problem.distances[self._stop(agv, served + 1)["table"]]
                before, after = self._standing(agv).vertex, self.problem.graph.arcs[arc]["head"]
                if table[before] < table[after] == math.inf:
                    return True
        return False

    def _append(self, leader: int, moves: Sequence[tuple[int, int]]) -> None:
        """Append the moves one at a time after all routes end, then remove needless waits."""
        stepwise, arcs = self.context.stepwise, self.problem.graph.arcs
        every = np.concatenate([self.steps(agv) for agv in range(len(self.group.routes))])
        vacated = np.full(len(self.problem.graph.vertices), -math.inf)
        np.maximum.at(vacated, every["vertex"], every["depart"])
        end, routes = every["depart"].max(), {}
        stop = self._stop(leader, self.group.routes[leader]["served"] + 1)
        there = [arcs["head"][arc] for agv, arc in moves if agv == leader] or [
            self._standing(leader).vertex
        ]
        record = self.problem.graph.vertices[there[-1]]
        unloading = [(leader, record["load_arc"])] if record["loaded"] > stop["loaded"] else []
        for agv, arc in [*moves, (leader, NO_ARC), *unloading]:
            if agv not in routes:
                displaced = self._is_at_last_stop(agv) and not stepwise
                routes[agv] = self.steps(agv)[: -1 if displaced else None].tolist()
            vertex, came_by, arrive, ready = routes[agv].pop()
            head = vertex if arc == NO_ARC else arcs["head"][arc]
            # On a grid, a move can begin as the node ahead is left.
            begin = max(ready, vacated[head]) if stepwise else end
            end = max(begin + stop["dwell"], stop["until"]) if arc == NO_ARC else begin + 1
            routes[agv] += [(vertex, came_by, arrive, begin), (head, arc, end, end)]
            vacated[vertex] = begin
        for agv, steps in routes.items():
            self._set_steps(agv, np.array(steps, STEP))
        if not stepwise:
            retime_group(self.problem, self.group, self.context.occupations, exact=False)
        self._restart()


def retime_group(problem: Problem, group: Group, occupations: Array, exact: bool = True) -> None:
    timing = np.empty((len(group.routes), group.routes["length"].max(initial=1)), TIMING)
    retime(problem, group, occupations, timing, exact)
