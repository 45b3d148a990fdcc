"""A scenario's tasks, shared out among its AGVs for one plan."""

import math
from collections.abc import Sequence
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.plan import TripRequest, TripStop
from gaco_fleet.model.task import Task
from gaco_fleet.scenario.model import Scenario

Floats = NDArray[np.float64]


def to_trips(scenario: Scenario) -> list[TripRequest]:
    """One trip for each AGV. Events and confirmations have no part in a plan.

    Tasks are taken by priority and then in their order of arrival. One that names no AGV goes to
    whichever would finish it first, after the tasks of that priority that do name one.
    """
    _check_fleet(scenario)
    tasks = sorted(scenario.tasks, key=lambda task: (-task.priority, task.agv is None))
    visits: dict[str, list[TripStop]] = {agv.name: [] for agv in scenario.agvs}
    if any(task.agv is None for task in tasks):
        assigned = _assign(scenario, tasks)
    else:
        assigned = [(task, task.agv or "") for task in tasks]
    for task, name in assigned:
        visits[name] += [
            TripStop(stop.node, stop.dwell, task.release if index == 0 else 0.0)
            for index, stop in enumerate(task.stops)
        ]
    return [TripRequest(agv, tuple(visits[agv.name])) for agv in scenario.agvs]


def _check_fleet(scenario: Scenario) -> None:
    if not scenario.agvs:
        raise InputError("there are no AGVs to plan for")
    for agv in scenario.agvs:
        if agv.start is None:
            raise InputError(f'agvs: {quoted(agv.name)} needs a "start" to be planned for')
    names = {None, *(agv.name for agv in scenario.agvs)}
    for task in scenario.tasks:
        if task.agv not in names:
            raise InputError(
                f"task {quoted(task.id)} is for {quoted(task.agv or '')}, which only an event adds;"
                " a plan knows no events, so use simulate"
            )


def _assign(scenario: Scenario, tasks: Sequence[Task]) -> list[tuple[Task, str]]:
    times = _TravelTimes(scenario)
    # An AGV cannot come back from beyond a one-way lane, so tasks that end there come last.
    tasks = sorted(tasks, key=lambda task: times.places_that_reach(task.stops[-1].node))
    names = [agv.name for agv in scenario.agvs]
    pinned = {name: [task for task in tasks if task.agv == name] for name in names}
    place = np.array([times.place[agv.start or ""] for agv in scenario.agvs])
    free = np.zeros(len(names))
    assigned = []
    for task in tasks:
        finish = np.maximum(free, task.release) + times.to_finish(task, place)
        end = task.stops[-1].node
        if task.agv is None:
            for index, waiting in enumerate(pinned.values()):
                if waiting and not times.reaches(end, waiting[0].stops[0].node):
                    finish[index] = math.inf
            chosen = int(finish.argmin())
        else:
            chosen = names.index(task.agv)
            pinned[task.agv].pop(0)
        if finish[chosen] == math.inf:
            who = "any AGV" if task.agv is None else quoted(task.agv)
            raise NoPlanError(f"no open lanes lead {who} through the stops of {quoted(task.id)}")
        free[chosen], place[chosen] = finish[chosen], times.place[end]
        assigned.append((task, names[chosen]))
    return assigned


class _TravelTimes:
    """Times over open lanes, without traffic, between places: the starts and the stops."""

    def __init__(self, scenario: Scenario) -> None:
        roadmap = scenario.roadmap
        self._node = {name: index for index, name in enumerate(roadmap.nodes)}
        stops = [stop.node for task in scenario.tasks for stop in task.stops]
        places = dict.fromkeys([agv.start or "" for agv in scenario.agvs] + stops)
        self.place = {name: index for index, name in enumerate(places)}
        self._place_nodes = np.array([self._node[name] for name in places])
        rows = []
        for lane in (lane for lane in roadmap.lanes if not lane.closed):
            start, end = self._node[lane.start], self._node[lane.end]
            length = sum(starmap(math.dist, pairwise(roadmap.points(lane))))
            for arc in [(start, end)] if lane.one_way else [(start, end), (end, start)]:
                rows.append((*arc, length, lane.speed_limit or math.inf))
        self._arcs = np.array(rows, np.float64).reshape(-1, 4)
        self._speeds = np.array([agv.speed for agv in scenario.agvs])
        # AGVs that no limit slows down can share one table, scaled by their speeds.
        self._table_speeds = np.maximum(
            self._speeds, self._arcs[:, 3].min(initial=self._speeds.max())
        )
        self._graphs = {speed: self._reversed(speed) for speed in set(self._table_speeds.tolist())}
        self._tables: dict[tuple[str, float], Floats] = {}

    def to_finish(self, task: Task, place: NDArray[np.int_]) -> Floats:
        """How long each AGV would take for the task, setting off from its `place`."""
        driving = np.zeros(len(place))
        for speed in self._graphs:
            agvs = self._table_speeds == speed
            origin = place[agvs]
            for stop in task.stops:
                driving[agvs] += self._to(stop.node, speed)[origin] * speed / self._speeds[agvs]
                origin[:] = self.place[stop.node]
        return driving + sum(stop.dwell for stop in task.stops)

    def reaches(self, start: str, end: str) -> bool:
        return bool(self._to(end, self._table_speeds[0])[self.place[start]] < math.inf)

    def places_that_reach(self, node: str) -> int:
        return int(np.isfinite(self._to(node, self._table_speeds[0])).sum())

    def _to(self, node: str, speed: float) -> Floats:
        if (node, speed) not in self._tables:
            times = dijkstra(self._graphs[speed], indices=self._node[node])
            self._tables[node, speed] = times[self._place_nodes]
        return self._tables[node, speed]

    def _reversed(self, speed: float) -> csr_matrix:
        """A sparse matrix would add up parallel arcs and drop those of no length."""
        count = len(self._node)
        tails, heads = self._arcs[:, :2].astype(np.int64).T
        times = np.maximum(self._arcs[:, 2] / np.minimum(self._arcs[:, 3], speed), 1e-9)
        order = np.argsort(times)
        kept = order[np.unique((heads * count + tails)[order], return_index=True)[1]]
        return csr_matrix((times[kept], (heads[kept], tails[kept])), shape=(count, count))
