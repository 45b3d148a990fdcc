"""Instant actions. Any may be lost, so each is repeated until the AGV's state shows its effect."""

import math
from dataclasses import dataclass

from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Action, new_id
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.adapters.vda5050.writer import MessageWriter

RESEND = 2.0  # seconds
PATIENCE = 10.0  # seconds after which what was asked is overdue, and is asked for less often


def is_due(since: float, sent_at: float, now: float) -> bool:
    return now - sent_at >= (RESEND if sent_at - since < PATIENCE else PATIENCE)


@dataclass
class _OpenAction:
    id: str
    since: float
    sent_at: float = -math.inf


class InstantSender:
    def __init__(self, writer: MessageWriter) -> None:
        self._writer = writer
        self._open: dict[str, _OpenAction] = {}

    def want(self, kind: str, wanted: bool, state: AgvState | None, now: float) -> None:
        """Say at every turn whether there is still a need."""
        if not wanted:
            self._open.pop(kind, None)
            return
        if kind not in self._open:
            self._open[kind] = _OpenAction(new_id(OUR_PREFIX), now)
        request = self._open[kind]
        if state and state.is_running(request.id):
            return
        if request.sent_at == -math.inf or is_due(request.since, request.sent_at, now):
            if not state or state.status(request.id):  # an AGV may do each id only once
                request.id = new_id(OUR_PREFIX)
            request.sent_at = now
            self._writer.send_instant(Action(request.id, kind))

    def status(self, kind: str, state: AgvState) -> str:
        return state.status(self._open[kind].id) if kind in self._open else ""

    def is_open(self, kind: str) -> bool:
        return kind in self._open

    def is_overdue(self, kind: str, now: float) -> bool:
        return kind in self._open and now - self._open[kind].since > PATIENCE

    def was_ignored(self, kind: str, state_at: float) -> bool:
        """Overdue, by a state from well after the last try rather than for want of one."""
        return self.is_overdue(kind, state_at) and state_at >= self._open[kind].sent_at + RESEND

    def forget(self) -> None:
        self._open.clear()
