"""The latest state and position of one AGV, and whether they can still be trusted."""

import math
from collections.abc import Callable

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import AgvPosition, AgvState
from gaco_fleet.common.text import quoted

OVERDUE = 31.0  # seconds without a message show that one was lost; a state is due every 30
SILENT = 40.0  # seconds without a message, after which the AGV is no longer reported as alive
CLOCK_STEP = 5.0  # seconds; a stamp that goes back by more means that the AGV's clock was set
AUTOMATIC_MODES = ("AUTOMATIC", "SEMIAUTOMATIC")


class LastReport:
    def __init__(self, options: AgvOptions, warn: Callable[[str], None]) -> None:
        self._options, self._warn = options, warn
        self.state: AgvState | None = None  # None until the first state on this connection
        self.position: AgvPosition | None = None
        self.state_at = self._heard_at = -math.inf
        self._known: set[str] = set()
        # On a map with several levels: the mapId of the AGV's own, and when another is no fault.
        self.level_map: str | None = None
        self.may_be_elsewhere: Callable[[AgvPosition], bool] = lambda _: False

    def forget(self) -> None:
        """Call this when the connection breaks. The AGV may even reboot before it is back."""
        self.state = self.position = None

    def is_alive(self, now: float) -> bool:
        return self.state is not None and now - self._heard_at <= SILENT

    def is_overdue(self, now: float) -> bool:
        return now - self._heard_at > OVERDUE

    def take_state(self, state: AgvState, now: float) -> None:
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

    def take_position(self, position: AgvPosition | None, now: float) -> None:
        """Poses come on two topics, so an older one can arrive later. It is ignored."""
        self._heard_at, last = now, self.position
        if position is None:
            return
        if last and last.time and position.time and 0 < last.time - position.time < CLOCK_STEP:
            return
        self.position = position

    @property
    def map_id(self) -> str | None:
        reported = self.position.map_id if self.position else None
        return self.level_map or self._options.map_id or reported

    @property
    def is_on_map(self) -> bool:
        """Whether it has a position, and that one is on our map."""
        place = self.position
        if self.state and self.state.mode == "STARTUP":  # the standard allows a wrong state then
            return False
        return place is not None and place.localized and place.map_id == self.map_id

    @property
    def is_automatic(self) -> bool:
        return self.state is not None and self.state.mode in AUTOMATIC_MODES

    @property
    def takes_cancel(self) -> bool:
        """In the INTERVENED mode of 3.0 an AGV keeps its order, and takes no other action."""
        return self.state is not None and self.state.mode in (*AUTOMATIC_MODES, "INTERVENED")

    def fault(self) -> str:
        """Why the AGV cannot take an order, by its own report. Empty if it can."""
        state, position = self.state, self.position
        if state is None:
            return ""
        if not self.is_automatic:
            return f"is in {state.mode} mode"
        if state.emergency_stop:
            return "has an emergency stop"
        if fatal := [error for error in state.errors if error.level == "FATAL"]:
            return f"reports a fatal error: {fatal[0]}"
        if position and not position.localized:
            return "does not know where it is"
        if position and not self.is_on_map and not self.may_be_elsewhere(position):
            ours = quoted(self.level_map) if self.level_map else "ours"
            return f"is on the map {quoted(ascii(position.map_id)[1:-1])}, not {ours}"
        return ""
