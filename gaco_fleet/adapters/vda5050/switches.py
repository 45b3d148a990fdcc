"""What an AGV is told apart from its order: to report, to pause, and to charge."""

import math

from gaco_fleet.adapters.vda5050.contact import Contact
from gaco_fleet.adapters.vda5050.dialect import Dialect
from gaco_fleet.adapters.vda5050.instants import RESEND, Instants
from gaco_fleet.adapters.vda5050.state import State

POLL = 3.0  # seconds without a state, while one is awaited, until it is asked for
MOST_LISTED = 20  # instant actions, which an AGV of version 3 lists until told to clear them


class Switches:
    def __init__(self, dialect: Dialect, contact: Contact) -> None:
        self.instants, self._contact = Instants(dialect), contact
        self.should_charge = False
        self._should_pause = False
        self._paused_by_us = False  # a pause by the AGV's own button is not ours to end
        self._seems_paused = False  # for an AGV that does not report it
        self._wanted_at = -math.inf

    def set_paused(self, paused: bool) -> None:
        self._should_pause = paused
        self._paused_by_us |= paused

    def ask_for_state(self, awaited: bool, now: float) -> None:
        contact, state = self._contact, self._contact.state
        awaited |= self._paused_by_us and not self._should_pause
        overdue = contact.is_overdue(now) or (awaited and now - contact.state_at > POLL)
        self.instants.want("stateRequest", state is None or (overdue and contact.obeys), None, now)
        if state is not None:
            full = contact.obeys and state.instant_actions > MOST_LISTED
            self.instants.want("clearInstantActions", full, state, now)

    def pause(self, state: State, now: float) -> bool:
        """Returns whether the AGV is free to move."""
        instants, obeys = self.instants, self._contact.obeys
        for kind, effect in (("startPause", True), ("stopPause", False)):
            if instants.status(kind, state) == "FINISHED":
                self._seems_paused = effect
        paused = self._seems_paused if state.paused is None else state.paused
        is_news = self._contact.state_at > self._wanted_at + RESEND
        if self._should_pause:
            self._wanted_at = now
        elif not paused and (instants.is_open("stopPause") or is_news):
            self._paused_by_us = False  # until now, a startPause could still be on its way
        resumes = paused and self._paused_by_us and not self._should_pause
        instants.want("startPause", obeys and self._should_pause and not paused, state, now)
        instants.want("stopPause", obeys and resumes, state, now)
        return not (paused or self._should_pause)

    def charge(self, state: State, leaves: bool, now: float) -> bool:
        """For an idle AGV. Returns whether it may be sent an order."""
        instants, obeys = self.instants, self._contact.obeys
        starts = self.should_charge and not (leaves or state.charging or self._should_pause)
        instants.want("startCharging", obeys and starts, state, now)
        instants.want("stopCharging", obeys and leaves and state.charging, state, now)
        if not state.charging:
            return True
        # Some charge as they drive, and know no way to stop.
        failed = instants.status("stopCharging", state) == "FAILED"
        return failed or instants.is_overdue("stopCharging", now)

    def fault(self, state: State) -> str:
        return "was paused on the vehicle" if state.paused and not self._paused_by_us else ""
