"""When and where each AGV will be free, and which stops will be taken when.

All times are seconds from now. They come from the plan, and beyond its end from `Travel`.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from gaco_fleet.fleet.dispatch.assignments import Assignment, Worker
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.tour import seconds_at
from gaco_fleet.planning.live.site import Site
from gaco_fleet.planning.live.waits import Wait

STUCK = 600.0  # seconds for which an AGV in trouble is expected to stay where it is
SHORTEST_VISIT = 2.0  # seconds; a shorter stop holds nobody up for long
ENTERING = 2.0  # seconds before an AGV arrives from which its stop counts as taken
MOST_VISITS = 20  # of one task


class Start(NamedTuple):
    """Where and when an AGV could set off."""

    worker: Worker
    vertex: int
    seconds: float
    metres: float  # that it drives until then
    after_task: bool = False


class Visit(NamedTuple):
    begins: float
    ends: float
    worker: Worker


class Forecast:
    """It is made for one round of dispatch, and works out only what it is asked for."""

    def __init__(self, site: Site, workers: Mapping[str, Worker], now: float) -> None:
        """Only the stops of `workers` count as taken."""
        self._site, self._workers, self._now = site, workers, now
        self._starts: dict[Worker, Start] = {}
        self._ends: dict[Assignment, list[float]] = {}
        self._near: dict[int, list[tuple[float, Visit]]] = {}

    def start(self, worker: Worker) -> Start:
        """If it gives up what it is doing. It must be on its route."""
        if worker not in self._starts:
            vertex, metres = worker.view.vertex, worker.view.metres_cleared
            assert vertex is not None
            self._starts[worker] = Start(worker, vertex, metres / worker.view.agv.speed, metres)
        return self._starts[worker]

    def start_after_task(self, worker: Worker) -> Start | None:
        """None if nobody can tell when its task will end."""
        work, view = worker.assignment, worker.view
        if work is None or work.task is None or work.blockage or view.trouble:
            return None
        stops = work.stops[work.stops_done :]
        if view.vertex is None or len(stops) > MOST_VISITS or any(s.confirm for s in stops):
            return None
        end = self._stop_ends(worker, work, work.task)[-1]
        if end == math.inf:
            return None
        driving = max(end - sum(stop.dwell for stop in stops[1:]) - work.dwell_left(self._now), 0)
        last = work.task.tour(self._site.travel).end_for(view.agv, view.loaded)
        return Start(worker, last, end, driving * view.agv.speed, after_task=True)

    def planned_arrival(self, worker: Worker) -> float:
        """At the first stop of a task that has not started."""
        work = worker.assignment
        assert work is not None and work.task is not None
        return self._stop_ends(worker, work, work.task)[0] - seconds_at(work.stops[0])

    def visits(self, vertex: int) -> Sequence[Visit]:
        """The times for which a vertex is taken, earliest first."""
        return self._visits.get(vertex, ())

    def wait(self, start: Start, end: int, ignored: Collection[Worker | None] = ()) -> Wait:
        """The time that an AGV loses on its way to a vertex, to the stops of all others."""
        if not self._visits:
            return Wait(0.0, end)
        worker = start.worker
        radius = worker.view.radius

        def free_from(place: int, time: float) -> float:
            for fits, (begins, ends, other) in self._visits_near(place):
                if begins <= time < ends and fits < radius and other not in (worker, *ignored):
                    time = ends
            return time

        return self._site.travel.wait(worker.view.agv, start.vertex, end, start.seconds, free_from)

    def seconds_to(self, start: Start, ends: Sequence[int]) -> list[float]:
        """When an AGV would be at each vertex, if no other stood in its way."""
        seconds = self._site.travel.seconds([start.worker.view.agv], [start.vertex], ends)
        arrivals: list[float] = (start.seconds + seconds[:, 0]).tolist()
        return arrivals

    def best_first(self, start: Start, costs: Mapping[int, float]) -> Iterator[tuple[float, int]]:
        """Vertices by their cost in seconds, to which the waits on the way are added."""
        heap = sorted((cost, True, vertex) for vertex, cost in costs.items())
        while heap:
            cost, lacks_wait, vertex = heapq.heappop(heap)
            if lacks_wait:
                heapq.heappush(heap, (cost + self.wait(start, vertex).seconds, False, vertex))
            else:
                yield cost, vertex

    @cached_property
    def _visits(self) -> dict[int, list[Visit]]:
        visits = defaultdict(list)
        for worker in self._workers.values():
            work, vertex = worker.assignment, worker.view.vertex
            if vertex is not None and worker.view.trouble:
                for each in {vertex, self._site.base(vertex)}:
                    visits[each].append(Visit(-math.inf, STUCK, worker))
            elif vertex is not None and work and work.task and not work.blockage:
                stops = work.stops[work.stops_done :][:MOST_VISITS]
                if any(seconds_at(stop) >= SHORTEST_VISIT for stop in stops):
                    ends = self._stop_ends(worker, work, work.task)
                    for stop, end in zip(stops, ends, strict=True):
                        if (seconds := seconds_at(stop)) >= SHORTEST_VISIT:
                            visit = Visit(end - seconds - ENTERING, end, worker)
                            visits[self._site.vertex_of[stop.node]].append(visit)
        return {vertex: sorted(each, key=lambda v: v.begins) for vertex, each in visits.items()}

    def _visits_near(self, place: int) -> list[tuple[float, Visit]]:
        """Each with the largest radius that fits at the place meanwhile."""
        if place not in self._near:
            near = [
                (room - visit.worker.view.radius, visit)
                for other, room in self._site.conflicts_of(place)
                if other in self._visits
                for visit in self._visits[other]
            ]
            self._near[place] = sorted(near, key=lambda each: each[1].begins)
        return self._near[place]

    def _stop_ends(self, worker: Worker, work: Assignment, task: OpenTask) -> list[float]:
        """When it will have served each stop that is left."""
        if work in self._ends:
            return self._ends[work]
        view, start, done = worker.view, self.start(worker), work.stops_done
        stops = work.stops[done:][:MOST_VISITS]
        ends = [max(time - self._now, 0.0) for time in view.stop_times]
        if view.stop_cleared:
            waits = seconds_at(stops[0]) - stops[0].dwell
            ends.insert(0, start.seconds + max(work.dwell_left(self._now), 0.0) + waits)
        if not ends:
            arrival = self.seconds_to(start, [self._site.vertex_of[stops[0].node]])[0]
            ends.append(arrival + seconds_at(stops[0]))
        for number in range(len(ends), len(stops)):
            leg = task.tour(self._site.travel).legs(view.agv)[done + number]
            ends.append(ends[-1] + leg + seconds_at(stops[number]))
        self._ends[work] = ends[: len(stops)]
        return self._ends[work]
