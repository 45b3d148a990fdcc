"""Decides which instant actions an AGV needs: to report, to pause, and to charge."""

import math
from collections.abc import Callable

from gaco_fleet.adapters.vda5050.instant_sender import InstantSender
from gaco_fleet.adapters.vda5050.last_report import LastReport
from gaco_fleet.adapters.vda5050.resend import SHORT_WAIT
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.adapters.vda5050.writer import MessageWriter

POLL = 3.0  # seconds without a state, while one is awaited, until it is asked for
MOST_LISTED = 20  # instant actions, which an AGV of version 3 lists until told to clear them
# An AGV that does not do one of these can still drive, so that is only a warning.
OPTIONAL = ("stateRequest", "clearInstantActions", "startCharging", "stopCharging")


class InstantActions:
    def __init__(
        self, writer: MessageWriter, report: LastReport, warn: Callable[[str], None]
    ) -> None:
        self._warn, self._warned = warn, set[str]()
        self.instants, self._report = InstantSender(writer), report
        self.should_charge = False
        self._should_pause = False
        self._paused_by_us = False  # we never end a pause that was begun on the vehicle
        self._seems_paused = False  # for an AGV that does not report it
        self._wanted_at = -math.inf

    def set_paused(self, paused: bool) -> None:
        self._should_pause = paused
        self._paused_by_us |= paused

    @property
    def is_resuming(self) -> bool:
        return self._paused_by_us and not self._should_pause

    def ask_for_state(self, awaited: bool, now: float) -> None:
        report, state = self._report, self._report.state
        overdue = report.is_overdue(now) or (awaited and now - report.state_at > POLL)
        self.instants.want(
            "stateRequest", state is None or (overdue and report.is_automatic), None, now
        )
        if state is not None:
            full = report.is_automatic and state.instant_actions > MOST_LISTED
            self.instants.want("clearInstantActions", full, state, now)

    def pause(self, state: AgvState, now: float) -> bool:
        """Returns whether the AGV is free to move."""
        instants, is_automatic = self.instants, self._report.is_automatic
        for kind, effect in (("startPause", True), ("stopPause", False)):
            if instants.status(kind, state) == "FINISHED":
                self._seems_paused = effect
        paused = self._seems_paused if state.paused is None else state.paused
        is_news = self._report.state_at > self._wanted_at + SHORT_WAIT
        if self._should_pause:
            self._wanted_at = now
        elif not paused and (instants.is_open("stopPause") or is_news):
            self._paused_by_us = False  # until now, a startPause could still be on its way
        instants.want("startPause", is_automatic and self._should_pause and not paused, state, now)
        instants.want("stopPause", is_automatic and paused and self.is_resuming, state, now)
        return not (paused or self._should_pause)

    def charge(self, state: AgvState, leaves: bool, now: float) -> bool:
        """For an idle AGV. Returns whether it may be sent an order."""
        instants, is_automatic = self.instants, self._report.is_automatic
        starts = self.should_charge and not (leaves or state.charging or self._should_pause)
        instants.want("startCharging", is_automatic and starts, state, now)
        instants.want("stopCharging", is_automatic and leaves and state.charging, state, now)
        if not state.charging:
            return True
        # Some AGVs charge while they drive, and cannot stop charging.
        failed = instants.status("stopCharging", state) == "FAILED"
        return failed or instants.is_overdue("stopCharging", now)

    def warn_of_overdue(self, now: float) -> None:
        """Each warning is given once for each connection of the AGV."""
        texts = {self._overdue(kind, now) for kind in OPTIONAL}
        for text in sorted(texts - self._warned - {""}):
            self._warn(text)
        self._warned |= texts

    def forget(self) -> None:
        self.instants.forget()
        self._warned.clear()

    def fault(self, state: AgvState, now: float) -> str:
        if state.paused and not self._paused_by_us:
            return "was paused on the vehicle"
        return self._overdue("startPause", now) or self._overdue("stopPause", now)

    def _overdue(self, kind: str, now: float) -> str:
        return self.instants.fault(kind, f"does not carry out {kind}", now)
