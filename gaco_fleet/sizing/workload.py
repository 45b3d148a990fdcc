"""The tasks of one run. They arrive at random, but so that a short run says much."""

import itertools
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from gaco_fleet.model.task import Task
from gaco_fleet.scenario.arrivals import HOUR, Arrival
from gaco_fleet.scenario.model import Flow

WARM_UP = 0.2  # the share of a run that is not measured


def per_hour(demand: Sequence[Flow]) -> float:
    return sum(flow.per_hour for flow in demand)


def measured_tasks(demand: Sequence[Flow], seconds: float) -> int:
    return max(round(per_hour(demand) * seconds * (1 - WARM_UP) / HOUR), 1)


def workload(demand: Sequence[Flow], seconds: float, seed: int) -> list[Arrival]:
    """Exactly the demand's tasks arrive after the warm-up, each at a random time.

    The warm-up is a copy of the end. So a fleet that keeps up has the same tasks open when the
    measuring starts and when it ends, and has done as many as arrived.
    """
    chance, start = Random(f"workload {seed}"), seconds * WARM_UP
    tasks = mix(demand, measured_tasks(demand, seconds), chance)
    times = sorted(chance.uniform(start, seconds) for _ in tasks)
    measured = list(zip(times, tasks, strict=True))
    earlier = [(time - (seconds - start), task) for time, task in measured]
    arrivals = enumerate([*(each for each in earlier if each[0] >= 0), *measured], 1)
    return [(time, replace(task, id=f"d{number}")) for number, (time, task) in arrivals]


def mix(demand: Sequence[Flow], count: int, chance: Random) -> list[Task]:
    """Tasks in a random order. Each flow has its share of them, to within one task."""
    totals, offset = list(itertools.accumulate(flow.per_hour for flow in demand)), chance.random()
    picks = (bisect(totals[:-1], (index + offset) / count * totals[-1]) for index in range(count))
    tasks = [demand[pick].task for pick in picks]
    chance.shuffle(tasks)
    return tasks
