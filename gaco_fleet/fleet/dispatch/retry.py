"""When to try again to plan a trip that was blocked."""

import math
from dataclasses import dataclass

from gaco_fleet.fleet.agenda import Epoch
from gaco_fleet.planning.live.deep_search import Moves

LONGEST_WAIT = 30.0
NEVER = Epoch(-1, -1)


@dataclass
class Retry:
    """A quick search is repeated after any change. A deep one runs once the fleet stands still.

    The deep search is slow, and its result seldom depends on where the AGVs happen to stand. So
    it is repeated only after a change to the site.
    """

    failures: int = 0
    failed_in: Epoch = NEVER
    deep_in: Epoch = NEVER
    not_before: float = -math.inf
    searching: bool = False  # a deep search is waiting or running
    moves: Moves = ()  # what it has found
    solutions: int = 0  # how many deep searches have found moves

    def fail(self, epoch: Epoch, deep: bool, now: float) -> None:
        self.not_before = now + min(0.5 * 2.0 ** min(self.failures, 10), LONGEST_WAIT)
        self.failures, self.failed_in, self.moves = self.failures + 1, epoch, ()
        if deep:
            self.deep_in = epoch

    def succeed(self) -> None:
        self.failures, self.failed_in, self.deep_in, self.not_before = 0, NEVER, NEVER, -math.inf
        self.moves, self.solutions = (), 0

    def solved(self, moves: Moves) -> None:
        """Try again at once, with the moves of a deep search."""
        self.moves, self.failed_in, self.not_before = moves, NEVER, -math.inf
        self.solutions += 1

    def wants_depth(self, epoch: Epoch) -> bool:
        return self.failures > 0 and not self.searching and self.deep_in.site != epoch.site

    def is_pending(self, epoch: Epoch) -> bool:
        return epoch != self.failed_in or self.wants_depth(epoch)

    def is_due(self, epoch: Epoch, still: bool, now: float) -> bool:
        if still:
            return self.is_pending(epoch)
        return epoch != self.failed_in and now >= self.not_before
