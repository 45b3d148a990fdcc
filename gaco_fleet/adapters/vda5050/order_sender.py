"""The last order sent to an AGV. At QoS 0 it has arrived only once a state echoes its ids."""

import math

from gaco_fleet.adapters.vda5050.instant_sender import PATIENCE, RESEND, is_due
from gaco_fleet.adapters.vda5050.order import Order
from gaco_fleet.adapters.vda5050.state import AgvError, AgvState
from gaco_fleet.adapters.vda5050.writer import MessageWriter

# Version 2 may name no order in these.
_REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_REFUSALS_3 = ("VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER")


class OrderSender:
    def __init__(self, writer: MessageWriter) -> None:
        self._writer = writer
        self.order: Order | None = None
        self.awaits_echo = False
        self.sent_at = -math.inf
        self.fault = ""
        self._since = math.inf
        self._old_errors: tuple[AgvError, ...] = ()

    def send(self, order: Order, state: AgvState, now: float) -> None:
        self.order, self.awaits_echo, self._old_errors = order, True, state.errors
        self._since = self.sent_at = now
        self._writer.send_order(order)

    def follow(self, state: AgvState, now: float) -> None:
        order = self.order
        if order is None or not self.awaits_echo:
            return
        if state.order_id == order.id and state.update >= order.update:
            self.awaits_echo, self.fault = False, ""
        elif refusals := [error for error in state.errors if self._refuses(error, order)]:
            self.fault = f"rejects its order: {refusals[-1]}"
        elif now - self._since > PATIENCE:
            self.fault = "does not answer its order"

    def repeat(self, now: float) -> None:
        if self.order and is_due(self._since, self.sent_at, now):
            self.sent_at = now
            self._writer.send_order(self.order)

    def withdraw(self, state_at: float) -> None:
        """Only a state from well after the last try shows that no copy is still on its way."""
        if state_at >= self.sent_at + RESEND:
            self.order, self.awaits_echo, self.fault = None, False, ""

    def _refuses(self, error: AgvError, order: Order) -> bool:
        new = error not in self._old_errors
        return new and (order.id in error.references or error.type in _REFUSALS + _REFUSALS_3)
