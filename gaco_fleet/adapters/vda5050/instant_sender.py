"""Sends instant actions, and repeats each until the AGV's state shows its effect."""

from dataclasses import dataclass, field

from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Action, Parameters, new_id
from gaco_fleet.adapters.vda5050.resend import SHORT_WAIT, Resend
from gaco_fleet.adapters.vda5050.state import AgvState
from gaco_fleet.adapters.vda5050.writer import MessageWriter


@dataclass
class _OpenAction:
    id: str
    resend: Resend = field(default_factory=Resend)


class InstantSender:
    """`kind` is an actionType, such as "cancelOrder"."""

    def __init__(self, writer: MessageWriter) -> None:
        self._writer = writer
        self._open: dict[str, _OpenAction] = {}

    def want(
        self,
        kind: str,
        wanted: bool,
        state: AgvState | None,
        now: float,
        parameters: Parameters = (),
    ) -> None:
        """Call this at every turn, to say whether the action is still needed."""
        if not wanted:
            self._open.pop(kind, None)
            return
        if kind not in self._open:
            self._open[kind] = _OpenAction(new_id(OUR_PREFIX))
        action = self._open[kind]
        if not (state and state.is_running(action.id)) and action.resend.try_now(now):
            if not state or state.status(action.id):  # an AGV may do each id only once
                action.id = new_id(OUR_PREFIX)
            self._writer.send_instant(Action(action.id, kind, parameters))

    def status(self, kind: str, state: AgvState) -> str:
        return state.status(self._open[kind].id) if kind in self._open else ""

    def is_open(self, kind: str) -> bool:
        return kind in self._open

    def is_overdue(self, kind: str, now: float) -> bool:
        return kind in self._open and self._open[kind].resend.is_overdue(now)

    def was_ignored(self, kind: str, state_at: float) -> bool:
        """It is overdue, and a state from well after the last try still shows no effect."""
        overdue = self.is_overdue(kind, state_at)
        return overdue and state_at >= self._open[kind].resend.sent_at + SHORT_WAIT

    def fault(self, kind: str, text: str, now: float) -> str:
        """Returns `text` if the action is overdue, and nothing otherwise."""
        return self._open[kind].resend.explain(text, now) if self.is_overdue(kind, now) else ""

    def renew(self) -> None:
        for action in self._open.values():
            action.resend.renew()

    def forget(self) -> None:
        self._open.clear()
