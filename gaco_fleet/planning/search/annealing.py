"""Improve a plan with two colonies on two threads. They share results after each generation."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from gaco_fleet.planning.search.colony import GacoParameters, make_colony
from gaco_fleet.planning.search.kernels.improve import group_cost, improve
from gaco_fleet.planning.search.kernels.merge import adopt_group, copy_group, merge
from gaco_fleet.planning.search.kernels.records import ROUNDING, Colony, Group
from gaco_fleet.planning.search.solver import SearchContext

GENERATION_WORK = 40_000  # for each colony: labels expanded, plus steps walked or removed
NO_LIMIT = 1 << 30


class Budget:
    """Limits a search to a number of generations or, if there is no number, to a deadline."""

    def __init__(self, generations: int | None, deadline: float) -> None:
        self._generations, self._deadline = generations, deadline
        self._generation_seconds = 0.0
        self._all_generations, self._start = generations, time.perf_counter()

    @property
    def share_spent(self) -> float:
        if self._generations is not None:
            return 1 - self._generations / (self._all_generations or 1)
        return (time.perf_counter() - self._start) / (self._deadline - self._start)

    def allows(self, seconds: float = 0.0) -> bool:
        """Whether one more generation fits, if `seconds` are first spent on something else."""
        if self._generations is not None:
            return self._generations > 0
        return time.perf_counter() + seconds + self._generation_seconds < self._deadline

    def spend(self, most: int) -> Iterator[float]:
        """Yield once for each generation, at most `most` times: the progress, from 0 to 1."""
        most, start = min(most, self._generations or most), time.perf_counter()
        for generation in range(most):
            if not self.allows():
                return
            now = time.perf_counter()
            if self._generations is not None:
                self._generations -= 1
            yield max(generation / most, (now - start) / (self._deadline - start))
            self._generation_seconds = time.perf_counter() - now


def anneal(
    context: SearchContext,
    start: Group,
    parameters: GacoParameters,
    seed: list[int],
    progress: Iterator[float],
) -> Group:
    """Run one generation for each value of `progress`, and return the best group found."""
    problem, makespan = context.problem, float(context.tuning[0]["makespan"])
    start.routes["version"] = 1
    best, least = _copy(context, start), group_cost(start, makespan)
    colonies = [
        make_colony(
            problem, group, context.occupations, context.tuning, context.buffers, [*seed, number]
        )
        for number, group in enumerate((_copy(context, start), _copy(context, start)))
    ]

    def generation(colony: Colony, heat: float) -> None:
        improve(problem, colony, NO_LIMIT, GENERATION_WORK, heat, 0.0)

    with ThreadPoolExecutor(1) as pool:
        for share in progress:
            delays = best.routes["cost"][best.routes["cost"] > ROUNDING]
            if not len(delays):
                break
            heat = parameters.temperature * delays.mean() * (1 - share)
            beside = pool.submit(generation, colonies[1], heat)
            generation(colonies[0], heat)
            beside.result()
            better, other = sorted(colonies, key=lambda colony: group_cost(colony.group, makespan))
            if not makespan:
                merge(problem, better, other)
            adopt_group(problem, other, better.group)
            if (cost := group_cost(better.group, makespan)) < least - ROUNDING:
                copy_group(better.group, best)
                least = cost
    return best


def _copy(context: SearchContext, group: Group) -> Group:
    copy = context.buffers.group(len(group.routes))
    copy_group(group, copy)
    return copy
