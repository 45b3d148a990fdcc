"""Sends orders to one AGV. An order has arrived only once a state echoes its ids."""

from gaco_fleet.adapters.vda5050.graph import OrderPoint, distance
from gaco_fleet.adapters.vda5050.order import Order
from gaco_fleet.adapters.vda5050.resend import QUICK_TRIES, SHORT_WAIT, Resend
from gaco_fleet.adapters.vda5050.state import AgvError, AgvState
from gaco_fleet.adapters.vda5050.writer import MessageWriter

# An error of these types is a rejection even if it does not name the order.
_REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
_REJECTIONS_3 = ("VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER")


class OrderSender:
    def __init__(self, writer: MessageWriter) -> None:
        self._writer = writer
        self.order: Order | None = None  # the last one that was sent
        self.awaits_echo = False
        self.resend = Resend()
        self.fault = ""
        self._old_errors: tuple[AgvError, ...] = ()

    def send(self, order: Order, state: AgvState, now: float) -> None:
        self.order, self.awaits_echo, self._old_errors = order, True, state.errors
        self.resend = Resend()
        self.repeat(now)

    def repeat(self, now: float) -> None:
        if self.order and self.resend.try_now(now):
            self._writer.send_order(self.order)

    def follow(self, state: AgvState, now: float) -> None:
        order = self.order
        if order is None or not self.awaits_echo:
            return
        if state.order_id == order.id and state.update >= order.update:
            self.awaits_echo, self.fault = False, ""
        elif errors := [error for error in state.errors if self._rejects(error, order)]:
            self.fault = self.resend.explain(f"rejects its order: {errors[-1]}", now)
        elif self.resend.is_overdue(now):
            self.fault = self.resend.explain("does not answer its order", now)

    def withdraw(self, state_at: float) -> None:
        """Only a state from well after the last try shows that no copy is still on its way."""
        if state_at >= self.resend.sent_at + SHORT_WAIT:
            self.order, self.awaits_echo, self.fault = None, False, ""

    def _rejects(self, error: AgvError, order: Order) -> bool:
        new = error not in self._old_errors
        return new and (order.id in error.references or error.type in _REJECTIONS + _REJECTIONS_3)


class NewOrderLimit:
    """An AGV may accept an order and then drop it. A new order for the same goal is a resend.

    The count starts again when the AGV has moved more than `tolerance`.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self.reset()

    def reset(self) -> None:
        self.resend = Resend()
        self._goal = ""  # what the AGV is told to do, in words
        self._start: OrderPoint | None = None

    def note_position(self, here: OrderPoint | None) -> None:
        if here and self._start and distance(here, self._start) > self._tolerance:
            self.reset()

    def allows(self, order: Order, here: OrderPoint, now: float) -> bool:
        goal = f'{order.action.type} at "' if order.action else 'drive to "'
        goal += f'{order.base[-1].id}"'
        if goal != self._goal:
            self.resend, self._goal, self._start = Resend(), goal, here
        return self.resend.try_now(now)

    def fault(self, now: float) -> str:
        if self.resend.tries <= QUICK_TRIES:
            return ""
        return self.resend.explain(f"takes its order, but does not {self._goal}", now)
