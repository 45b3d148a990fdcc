"""Which fleets a study runs next, and for how long."""

import math
from collections.abc import Sequence

from gaco_fleet.scenario.arrivals import HOUR
from gaco_fleet.sizing.results import AGVS, Fleet
from gaco_fleet.sizing.workload import WARM_UP

SHORT_TASKS = 40  # measured in a short run, at least
LONG = 4  # times as long as a short run
# A short run may be wrong about a fleet that does this share of the demand, and is this busy.
CLOSE, LOADED = 0.85, 0.6
WORTH_GROWING = 1.03  # times the tasks of the fleet before


def short_run(demand: float, task_seconds: float) -> float:
    """Seconds in which enough tasks arrive, after a warm-up of two tasks' time."""
    least = 2 * task_seconds / WARM_UP * (1 - WARM_UP)
    return max(SHORT_TASKS, math.ceil(least * demand / HOUR)) * HOUR / demand / (1 - WARM_UP)


def first_sizes(demand: float, task_seconds: float, room: int) -> list[int]:
    """Those around the number of AGVs that would do if they never met."""
    guess = min(math.ceil(demand * task_seconds / HOUR), room)
    step = max(guess // 8, 1)
    return [size for size in range(guess - 2 * step, guess + 4 * step, step) if 1 <= size <= room]


def more_sizes(fleets: Sequence[Fleet], room: int) -> list[int]:
    """Sizes that come closer to the smallest fleet that keeps up. None once it is known."""
    below, enough = _around_the_answer(fleets)
    if enough:
        low, high = below.agvs if below else 0, enough.agvs
        return sorted({(2 * low + high + 1) // 3, (low + 2 * high + 1) // 3} - {low, high})
    last = fleets[-1]
    gained = len(fleets) < 2 or last.per_hour > WORTH_GROWING * fleets[-2].per_hour
    if not last.per_hour or not (gained or last.limit == AGVS):
        return []
    step = math.ceil(last.agvs / 5)
    return sorted({min(last.agvs + count * step, room) for count in (1, 2)} - {last.agvs})


def sizes_in_doubt(fleets: Sequence[Fleet], long_run: float) -> list[int]:
    """The fleets on which the answer depends, and about which a short run leaves doubt."""
    return [
        fleet.agvs
        for fleet in _around_the_answer(fleets)
        if fleet and fleet.seconds < long_run and fleet.per_hour >= CLOSE * fleet.demand
        if not fleet.keeps_up or max([fleet.load, *fleet.parts.values()]) >= LOADED
    ]


def _around_the_answer(fleets: Sequence[Fleet]) -> tuple[Fleet | None, Fleet | None]:
    """The smallest fleet that keeps up, after the one before it."""
    pairs = zip((None, *fleets), fleets, strict=False)
    return next((pair for pair in pairs if pair[1].keeps_up), (fleets[-1], None))
