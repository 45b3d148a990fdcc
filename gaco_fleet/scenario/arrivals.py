"""The tasks of a demand, and the random times at which they arrive."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

from gaco_fleet.model.task import Task
from gaco_fleet.scenario.model import Scenario

HOUR = 3600.0

Arrival = tuple[float, Task]


def random_arrivals(scenario: Scenario, seed: int) -> Iterator[Arrival]:
    """Each task arrives independently of all others: a Poisson process with no end."""
    flows, chance, time = scenario.demand, Random(f"demand {seed}"), 0.0
    rates = list(itertools.accumulate(flow.per_hour for flow in flows))
    for task_id in _ids(scenario.tasks) if flows else ():
        time += HOUR * chance.expovariate(rates[-1])
        yield time, replace(chance.choices(flows, cum_weights=rates)[0].task, id=task_id)


def _ids(taken: Iterable[Task]) -> Iterator[str]:
    ids = {task.id for task in taken}
    return (name for number in itertools.count(1) if (name := f"d{number}") not in ids)


class ArrivalQueue:
    """Hands out arrivals as their times come. They must be in order."""

    def __init__(self, arrivals: Iterable[Arrival]) -> None:
        self._arrivals = iter(arrivals)
        self._next = next(self._arrivals, None)

    @property
    def next_time(self) -> float:
        return self._next[0] if self._next else math.inf

    def due(self, now: float) -> Iterator[Task]:
        while self._next and self._next[0] <= now:
            task, self._next = self._next[1], next(self._arrivals, None)
            yield task
