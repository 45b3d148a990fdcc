"""When a pass over all AGVs is worth its time."""

import math

LONGEST_GAP = 0.09  # seconds; timeouts and dwells are noticed at least this often


class Sweep:
    """A turn that only brings a new task need not look at a thousand other AGVs again."""

    def __init__(self) -> None:
        self._news, self._done_at = -1, -math.inf

    def is_due(self, news: int, now: float) -> bool:
        """`news` counts all inputs that can change what the pass finds. True starts a new gap."""
        if news == self._news and now - self._done_at < LONGEST_GAP:
            return False
        self._news, self._done_at = news, now
        return True
