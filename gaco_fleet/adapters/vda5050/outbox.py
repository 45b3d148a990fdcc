"""The last order sent to an AGV. At QoS 0 it has arrived only once a state echoes its ids."""

import math

from gaco_fleet.adapters.vda5050.dialect import Dialect
from gaco_fleet.adapters.vda5050.instants import PATIENCE, RESEND, is_due
from gaco_fleet.adapters.vda5050.order import Order
from gaco_fleet.adapters.vda5050.state import Error, State

# Version 2 may name no order in these.
_REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_REFUSALS_3 = ("VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER")


class Outbox:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self.order: Order | None = None
        self.waits = False
        self.sent_at = -math.inf
        self.fault = ""
        self._since = math.inf
        self._old_errors: tuple[Error, ...] = ()

    def send(self, order: Order, state: State, now: float) -> None:
        self.order, self.waits, self._old_errors = order, True, state.errors
        self._since = self.sent_at = now
        self._dialect.send_order(order)

    def follow(self, state: State, now: float) -> None:
        order = self.order
        if order is None or not self.waits:
            return
        if state.order_id == order.id and state.update >= order.update:
            self.waits, self.fault = False, ""
        elif refusals := [error for error in state.errors if self._refuses(error, order)]:
            self.fault = f"rejects its order: {refusals[-1]}"
        elif now - self._since > PATIENCE:
            self.fault = "does not answer its order"

    def repeat(self, now: float) -> None:
        if self.order and is_due(self._since, self.sent_at, now):
            self.sent_at = now
            self._dialect.send_order(self.order)

    def give_up(self, state_at: float) -> None:
        """Only a state from well after the last try shows that no copy is still on its way."""
        if state_at >= self.sent_at + RESEND:
            self.order, self.waits, self.fault = None, False, ""

    def _refuses(self, error: Error, order: Order) -> bool:
        new = error not in self._old_errors
        return new and (order.id in error.references or error.type in _REFUSALS + _REFUSALS_3)
