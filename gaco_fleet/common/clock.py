"""Fleet time: seconds since the start. It never goes back, whatever the clock does."""

from collections.abc import Callable

PAUSE = 2.0  # seconds of real time that a simulated clock may stop before a warning
JUMP = 0.5  # seconds; after a larger step of the clock, published stamps are renewed


class FleetClock:
    """Follows the clock that stamps messages. That clock may be unset (zero), pause or jump.

    With a simulated clock, fleet time follows that clock. Otherwise it follows steady time, so that
    setting the computer's clock does not shorten a dwell.
    """

    def __init__(self, simulated: bool, warn: Callable[[str], None]) -> None:
        self.now = 0.0
        self.stamp = 0.0  # the clock's reading at `now`
        self.jumps = 0
        self._simulated, self._warn = simulated, warn
        self._steady: float | None = None
        self._moved = 0.0  # steady time at which the clock last changed
        self._warned = False

    @property
    def offset(self) -> float:
        """What to add to a fleet time to make it a stamp."""
        return self.stamp - self.now

    def update(self, stamp: float, steady: float) -> float:
        """Take a reading of the clock and of steady time, and return the fleet time."""
        if self._steady is None:
            self.stamp, self._steady, self._moved = stamp, steady, steady
        step, elapsed = stamp - self.stamp, steady - self._steady
        if self._simulated:
            self._follow(step, steady)
        else:
            self.now += elapsed
            if abs(step - elapsed) > JUMP:
                self._jumped(step - elapsed)
        self.stamp, self._steady = stamp, steady
        return self.now

    def _follow(self, step: float, steady: float) -> None:
        if not step:
            if not self._warned and steady - self._moved > PAUSE:
                self._warned = True
                self._warn(
                    "the clock has paused; dwells and timeouts wait for it"
                    if self.stamp
                    else "use_sim_time is set, but /clock gives no time; no AGV moves until it does"
                )
            return
        self._moved, self._warned = steady, False
        if not self.stamp:
            self.jumps += 1
        elif step < 0:
            self._jumped(step)
        else:
            self.now += step

    def _jumped(self, step: float) -> None:
        self.jumps += 1
        direction = "back" if step < 0 else "forward"
        self._warn(f"the clock jumped {direction} by {abs(step):.3g} s; all clearances stay valid")
