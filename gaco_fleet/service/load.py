"""Whether the manager keeps up with its AGVs."""

import math
from collections.abc import Callable

SLOW_ROUND = 0.5  # seconds for one look at every AGV's pose; normally it takes a tenth of that
PATIENCE = 3  # slow rounds in a row that count as overload; one of STALL seconds does too
STALL = 2.0  # seconds
CALM = 5.0  # seconds without a slow round, after which an overload is over


class Load:
    """A *round* is one look at the newest pose of every AGV.

    `steady` is real time, which says whether the manager is late. `now` is fleet time.
    """

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self.overloaded = False
        self.round_seconds = 0.0  # between the ends of the last two rounds
        self._round_at = math.inf
        self._asked_at = 0.0  # the fleet time of the last call
        self._slow_at, self._slow_rounds = -math.inf, 0

    def absence(self, steady: float, now: float) -> float:
        """How much of the fleet time since the last call has passed with a round overdue."""
        passed, self._asked_at = now - self._asked_at, now
        return min(max(steady - self._round_at - SLOW_ROUND, 0.0), passed)

    def end_round(self, steady: float) -> None:
        seconds, self._round_at = max(steady - self._round_at, 0.0), steady
        self.round_seconds = seconds
        self._slow_rounds = self._slow_rounds + 1 if seconds > SLOW_ROUND else 0
        if self._slow_rounds:
            self._slow_at = steady
        if not self.overloaded and (self._slow_rounds >= PATIENCE or seconds > STALL):
            self.overloaded = True
            self._warn(
                f"the fleet manager is overloaded: {seconds:.1f} s passed between two looks at "
                "the AGVs; they are cleared later than usual, and stay safe"
            )
        elif self.overloaded and steady - self._slow_at > CALM:
            self.overloaded = False
            self._warn("the fleet manager is no longer overloaded")
