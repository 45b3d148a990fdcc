"""What is known of one AGV, and how far that can still be believed."""

import math
from collections.abc import Callable

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import Position, State
from gaco_fleet.common.text import quoted

OVERDUE = 31.0  # seconds without a message until one was lost; a state is due every 30
QUIET = 40.0  # and until the AGV is silent
CLOCK_STEP = 5.0  # seconds by which a pose may be older than the last, before its clock was set
OBEYING = ("AUTOMATIC", "SEMIAUTOMATIC")


class Contact:
    def __init__(self, options: AgvOptions, warn: Callable[[str], None]) -> None:
        self._options, self._warn = options, warn
        self.state: State | None = None  # None until there is one since the last break
        self.position: Position | None = None
        self.state_at = self._heard_at = -math.inf
        self._known: set[str] = set()

    def lose(self) -> None:
        """Anything may happen during a break, a reboot included."""
        self.state = self.position = None

    def is_alive(self, now: float) -> bool:
        return self.state is not None and now - self._heard_at <= QUIET

    def is_overdue(self, now: float) -> bool:
        return now - self._heard_at > OVERDUE

    def take_state(self, state: State, now: float) -> None:
        self.state, self.state_at = state, now
        self.take_position(state.position, now)
        news = {f"reports {error.level}: {error}" for error in state.errors}
        if state.version[:3] != self._options.version[:3]:
            news.add(
                f"speaks version {quoted(state.version)}, but is set to {self._options.version}"
            )
        for text in sorted(news - self._known)[:5]:
            self._warn(text)
        self._known = news

    def take_position(self, position: Position | None, now: float) -> None:
        """Two topics bring poses, and MQTT keeps the order only within each."""
        self._heard_at, last = now, self.position
        if position is None:
            return
        if last and last.time and position.time and 0 < last.time - position.time < CLOCK_STEP:
            return
        self.position = position

    @property
    def map_id(self) -> str | None:
        return self._options.map_id or (self.position.map_id if self.position else None)

    @property
    def is_placed(self) -> bool:
        """Whether it has a position, and that one is on our map."""
        place = self.position
        if self.state and self.state.mode == "STARTUP":  # in which a state may be wrong
            return False
        return place is not None and place.localized and place.map_id == self.map_id

    @property
    def obeys(self) -> bool:
        return self.state is not None and self.state.mode in OBEYING

    def fault(self) -> str:
        """Why it can take no order, if it has said so."""
        state, position = self.state, self.position
        if state is None:
            return ""
        if not self.obeys:
            return f"is in {state.mode} mode"
        if state.emergency_stop:
            return "has an emergency stop"
        if fatal := [error for error in state.errors if error.level == "FATAL"]:
            return f"reports a fatal error: {fatal[0]}"
        if position and not position.localized:
            return "does not know where it is"
        if position and not self.is_placed:
            return f"is on the map {quoted(ascii(position.map_id)[1:-1])}, not ours"
        return ""
