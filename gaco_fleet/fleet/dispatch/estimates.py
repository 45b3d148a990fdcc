"""When each of some AGVs would reach each of some tasks, and finish it."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.energy import Floats
from gaco_fleet.fleet.dispatch.forecast import Start
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round

QUEUED_STOPS = 3  # of a task, at which a queue counts
SHORTEST_WAIT = 1.0  # seconds; less changes no choice
SAME_PATH = 0.01  # metres by which two paths of the same length may differ


class Estimates:
    """The tables are [task, start], in seconds from now.

    At first only the queues at the tasks' stops count as waits. Waits on the way are slower to
    find, so `check` adds them for the pairs that look best.
    """

    def __init__(self, turn: Round, tasks: Sequence[OpenTask], starts: Sequence[Start]) -> None:
        self._turn, self.tasks, self.starts = turn, tasks, starts
        self._travel = travel = turn.site.travel
        self.tours = [task.tour(travel) for task in tasks]
        self._agvs = [start.worker.view.agv for start in starts]
        self._vertices = [start.vertex for start in starts]
        self._firsts = [tour.first for tour in self.tours]
        driving = travel.seconds(self._agvs, self._vertices, self._firsts)
        self.unhindered: Floats = driving + [start.seconds for start in starts]
        self.arrival = self.unhindered.copy()
        for row, first in enumerate(self._firsts):
            self.arrival[row] = self._after_queue(row, first, self.arrival[row])
        self.affords = turn.energy.affords(self.tours, starts)
        self._checked = np.zeros(self.arrival.shape, bool)

    def check(self, row: int, column: int) -> bool:
        """Add the waits on the way of one pair. Returns whether the tables have changed."""
        if self._checked[row, column]:
            return False
        wait = self._turn.forecast.wait(self.starts[column], self._firsts[row], [self._holder(row)])
        arrival = self.unhindered[row, column] + wait.seconds
        changed = abs(arrival - self.arrival[row, column]) > SHORTEST_WAIT
        if changed and arrival > self.arrival[row, column]:
            self._suspect_others(row, column, wait.vertex, wait.seconds)
        self.arrival[row, column], self._checked[row, column] = arrival, True
        return bool(changed)

    def soonest(
        self, row: int, columns: range, is_able: Callable[[int], bool] = lambda _: True
    ) -> int | None:
        """Which of these starts reaches a task first, with enough charge."""
        left = np.zeros(len(self.starts), bool)
        left[columns] = self.affords[row, columns]
        while (times := np.where(left, self.arrival[row], np.inf)).min() < np.inf:
            best = int(times.argmin())
            left[best] = is_able(best)
            if left[best] and not self.check(row, best):
                return best
        return None

    def finish(self, row: int, column: int) -> float:
        return float(self.arrival[row, column]) + self.tours[row].seconds(self._agvs[column])

    def lost_later(self) -> Floats:
        """Seconds lost after the first stop: in queues, and by being slower than another AGV."""
        alike = defaultdict(list)
        for column, agv in enumerate(self._agvs):
            alike[self._travel.kind(agv)].append(column)
        lost, visits = np.zeros(self.arrival.shape), self._turn.forecast.visits
        if len(alike) > 1:
            speeds = np.array([agv.speed for agv in self._agvs])
            fastest = self._agvs[int(speeds.argmax())]
            driving = np.nan_to_num([sum(tour.legs(fastest)) for tour in self.tours], posinf=0)
            lost += np.outer(driving, fastest.speed / speeds - 1)
        for row, tour in enumerate(self.tours):
            if any(visits(vertex) for vertex in tour.vertices[1:QUEUED_STOPS]):
                lost[row] += self._later_queues(row)
        return lost

    def _later_queues(self, row: int) -> Floats:
        tour, waits = self.tours[row], np.zeros(len(self.starts))
        time, legs = np.nan_to_num(self.arrival[row], posinf=0), tour.legs(self._agvs[0])
        for number, vertex in enumerate(tour.vertices[1:QUEUED_STOPS], 1):
            if not np.isfinite(legs[number]):  # closed lanes cut the way
                break
            arrival = time + tour.stops[number - 1].dwell + legs[number]
            time = self._after_queue(row, vertex, arrival)
            waits += time - arrival
        return waits

    def _after_queue(self, row: int, vertex: int, times: Floats) -> Floats:
        for begins, ends, worker in self._turn.forecast.visits(vertex):
            if worker is not self._holder(row):
                times = np.where((begins <= times) & (times < ends), ends, times)
        return times

    def _holder(self, row: int) -> Worker | None:
        """The AGV that has the task now. Its visits are the task's own."""
        worker = self._turn.assignments.workers.get(self.tasks[row].assignee or "")
        return None if worker is None or worker.view.trouble else worker

    def _suspect_others(self, row: int, column: int, vertex: int, seconds: float) -> None:
        """Expect the same wait wherever this AGV, or the way to this task, passes that vertex."""
        metres, start, first = self._travel.metres, self._vertices[column], self._firsts[row]
        via = metres([start], [vertex]).item() + metres([vertex], self._firsts)[:, 0]
        rows = (via <= metres([start], self._firsts)[:, 0] + SAME_PATH) & ~self._checked[:, column]
        later = self.unhindered[rows, column] + seconds
        self.arrival[rows, column] = np.maximum(self.arrival[rows, column], later)
        via = metres(self._vertices, [vertex])[0] + metres([vertex], [first]).item()
        columns = (via <= metres(self._vertices, [first])[0] + SAME_PATH) & ~self._checked[row]
        same_time = self.unhindered[row, column] + seconds
        self.arrival[row, columns] = np.maximum(self.arrival[row, columns], same_time)
