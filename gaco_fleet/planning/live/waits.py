"""How much time one AGV loses to places that are known to be taken for a while."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network

FreeFrom = Callable[[int, float], float]  # when a place can be entered, at or after a time

MOST_VISITED = 600  # vertices, in the search for a way around


class Wait(NamedTuple):
    seconds: float
    vertex: int  # where the shortest path is held up for longest


class _Arc(NamedTuple):
    head: int
    place: int
    length: float
    limit: float


class WaitSearch:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._arcs: dict[int, list[_Arc]] = {}

    def search(
        self, table: Array, speed: float, start: int, leaves: float, free_from: FreeFrom
    ) -> Wait:
        """`table` has the distances to the goal, as metres at full speed."""
        wait = self._on_shortest_path(table, speed, start, leaves, free_from)
        if not wait.seconds:
            return wait
        unhindered = leaves + table.item(start) / speed
        around = self._soonest_arrival(table, speed, start, leaves, free_from)
        return Wait(min(wait.seconds, max(around - unhindered, 0.0)), wait.vertex)

    def _on_shortest_path(
        self, table: Array, speed: float, vertex: int, time: float, free_from: FreeFrom
    ) -> Wait:
        total, longest = 0.0, Wait(0.0, vertex)
        while onward := [
            (arc.length * max(speed / arc.limit, 1) + rest, arc)
            for arc in self._arcs_from(vertex)
            if (rest := table.item(arc.head)) < table.item(vertex)
        ]:
            vertex, place, length, limit = min(onward)[1]
            if seconds := free_from(place, time) - time:
                total, longest = total + seconds, max(longest, Wait(seconds, vertex))
            time += seconds + length / min(speed, limit)
        return Wait(total, longest.vertex)

    def _soonest_arrival(
        self, table: Array, speed: float, start: int, leaves: float, free_from: FreeFrom
    ) -> float:
        """A* with waits. Of equal estimates the latest goes first, as it is nearest the goal."""
        heap, visited = [(0.0, -leaves, start)], set[int]()
        while heap and len(visited) < MOST_VISITED:
            _, before, vertex = heapq.heappop(heap)
            if table.item(vertex) == 0:
                return -before
            if vertex in visited:
                continue
            visited.add(vertex)
            for head, place, length, limit in self._arcs_from(vertex):
                if head not in visited and (rest := table.item(head)) < math.inf:
                    time = free_from(place, -before) + length / min(speed, limit)
                    heapq.heappush(heap, (round(time + rest / speed, 1), -time, head))
        return math.inf

    def _arcs_from(self, vertex: int) -> list[_Arc]:
        if vertex not in self._arcs:
            numbers = self._network.arcs_from(vertex)
            arcs = self._network.graph.arcs[numbers.start : numbers.stop][list(_Arc._fields)]
            self._arcs[vertex] = [arc for arc in map(_Arc._make, arcs.tolist()) if arc.limit > 0]
        return self._arcs[vertex]
