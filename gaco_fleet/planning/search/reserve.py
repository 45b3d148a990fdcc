"""Share the time for a first plan between two methods.

The *construction* routes AGVs one by one. Its plans are good, but on a packed map it may never
finish. The pushing search quickly finds a poor plan, which is kept in reserve.
"""

import math
import time
from collections.abc import Generator, Iterator
from enum import Enum, auto
from itertools import islice

from gaco_fleet.errors import NoPlanError
from gaco_fleet.planning.search.kernels.records import Group

FIRST_TURN, LATER_TURNS = 1500, 200  # rounds of the pushing search between two slices of work
TIME_SHARE = 1 / 3  # a construction that needs more of the time is slow
EASY_SHARE = 1 / 2  # one that meets no difficulty gets this share before a reserve is looked for
LEAST_SLICES = 20  # with no time limit, a construction on a crowded map gets at least this many


class Difficulty(Enum):
    """What the construction reports before each slice of its work."""

    EASY = auto()
    CROWDED = auto()  # many AGVs find no route
    STUCK = auto()  # the next slice is a joint search that may take seconds


Construction = Generator[Difficulty, None, Group]


class Reserve:
    def __init__(
        self, rounds: Iterator[Group | None], generations: int | None, deadline: float
    ) -> None:
        """`rounds` is the pushing search. Without `generations`, the deadline limits the work."""
        self._rounds, self._deadline, self._turn = rounds, deadline, FIRST_TURN
        self._slices = math.inf if generations is None else max(LEAST_SLICES, generations // 2)
        self._group: Group | None = None
        self.first_plan_at = math.inf  # the clock's time when either method first had a plan

    def beside(self, construction: Construction, is_packed: bool = False) -> Group:
        """The construction's plan or, if it fails or takes too long, the plan in reserve."""
        start = time.perf_counter()
        slow_from = start + TIME_SHARE * (self._deadline - start)
        risky_from = start + EASY_SHARE * (self._deadline - start)
        if is_packed:
            self._push(Difficulty.CROWDED)
        while True:
            try:
                difficulty = next(construction)
            except StopIteration as finished:
                self.first_plan_at = min(self.first_plan_at, time.perf_counter())
                group: Group = finished.value
                return group
            except NoPlanError:
                if self._group is None:
                    raise
                return self._group
            crowded = difficulty is not Difficulty.EASY
            self._slices -= crowded
            if self._group is None and (crowded or time.perf_counter() > risky_from):
                self._push(difficulty)
            # An easy construction is worth waiting for, because it gives a much better plan.
            late = time.perf_counter() > (slow_from if crowded else self._deadline)
            gives_up = late or self._slices < 0 or difficulty is Difficulty.STUCK
            if gives_up and self._group is not None:
                return self._group

    def _push(self, difficulty: Difficulty) -> None:
        turn = FIRST_TURN if difficulty is Difficulty.STUCK else self._turn
        self._turn = LATER_TURNS
        for group in islice(self._rounds, turn):
            if group is not None:
                self._group, self.first_plan_at = group, time.perf_counter()
            elif time.perf_counter() > self._deadline:
                return
