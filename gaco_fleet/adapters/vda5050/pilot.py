"""Keeping one AGV's order in step with its clearance.

Each turn compares what the AGV last reported with what the fleet has stored, and sends what is
missing. So a lost message, a reboot and a restart are all mended in the same way.
"""

import math
from collections.abc import Callable

from gaco_fleet.adapters.vda5050.contact import Contact
from gaco_fleet.adapters.vda5050.course import Course
from gaco_fleet.adapters.vda5050.dialect import Dialect
from gaco_fleet.adapters.vda5050.handling import Handling
from gaco_fleet.adapters.vda5050.instants import PATIENCE, RESEND
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import DRIVE, OURS, Order, new_id
from gaco_fleet.adapters.vda5050.outbox import Outbox
from gaco_fleet.adapters.vda5050.state import State
from gaco_fleet.adapters.vda5050.switches import Switches
from gaco_fleet.adapters.vda5050.way import Spot, Step, Ways, apart
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import TaskStatus

ASTRAY = 1.5  # seconds for the fleet to find an AGV on its path again, before it is stopped
HORIZON_EVERY = 1.0  # seconds between updates that change only the horizon
CANCEL = "cancelOrder"


class Pilot:
    def __init__(
        self,
        options: AgvOptions,
        settings: Settings,
        ways: Ways,
        dialect: Dialect,
        warn: Callable[[str], None],
    ) -> None:
        self._options, self._settings, self._ways = options, settings, ways
        self.contact, self.course = Contact(options, warn), Course(ways, options, settings)
        self.switches, self._outbox = Switches(dialect, self.contact), Outbox(dialect)
        self.handling: Handling | None = None
        self.fault = ""
        self._task: TaskStatus | None = None
        self._may_adopt = True  # an order from before this node was started
        self._abandons = False  # its task was cancelled, so it need not finish its clearance
        self._tracked_at: float | None = None
        self._started: tuple[list[Step], float] = [], -math.inf

    def take_task(self, status: TaskStatus, resumed: bool = False) -> None:
        """The status of a task that is active on this AGV."""
        self._task, handling = status, self.handling
        if status.action != "begun":
            self.handling = None
        elif not handling or (handling.task, handling.index) != (status.task.id, status.stops_done):
            self.handling = Handling(status, self._options, resumed)

    def drop_task(self, status: TaskStatus) -> None:
        if self._task and self._task.task.id == status.task.id:
            self._task = self.handling = None
            self._abandons |= status.state == "cancelled"

    def lose_contact(self) -> None:
        self.contact.lose()
        self.switches.instants.forget()

    @property
    def is_committed(self) -> bool:
        """Whether it may still move, by an order that it has or that is on its way."""
        state = self.contact.state
        if state is None or self._outbox.waits:
            return True
        return bool(state.base) or state.driving or state.is_running(state.order_id)

    def here(self) -> Spot | None:
        """An AGV that gives no position is taken to be at its last node."""
        state, position = self.contact.state, self.contact.position
        if position is not None:
            return Spot(position.x, position.y) if self.contact.is_placed else None
        name = state.last_node.id if state else ""
        return self._ways.node(name) or self.course.find(name)

    def step(self, now: float) -> bool:
        """Returns True when the AGV has stopped, and given up the rest of its clearance."""
        state, outbox = self.contact.state, self._outbox
        self.switches.ask_for_state(
            self.is_committed or self.switches.instants.is_open(CANCEL), now
        )
        if state is None:
            return False
        if self.course.cleared or self._tracked_at is None:
            self._tracked_at = now
        if self._may_adopt and (self.course.cleared or now - self._tracked_at > ASTRAY):
            self._may_adopt, outbox.order = False, self._adopted(state)
        outbox.follow(state, now)
        if self.handling and self.contact.obeys:
            self.handling.follow(state)
        stopped = not self._may_adopt and self._steer(state, now)
        self.fault = self._fault(state, now)
        return stopped

    def _steer(self, state: State, now: float) -> bool:
        outbox, switches = self._outbox, self.switches
        busy = bool(state.base or state.horizon) or state.is_running(state.order_id)
        ready = switches.pause(state, now) and not (self.contact.fault() or state.field_violation)
        # A cancel that has been sent may yet arrive, and no update must follow one.
        ignored = switches.instants.was_ignored(CANCEL, self.contact.state_at)
        sent = switches.instants.is_open(CANCEL) and not ignored
        cancels = busy and not outbox.waits and (sent or not self._goes_on(state, now))
        switches.instants.want(CANCEL, cancels and self.contact.obeys, state, now)
        if cancels:
            if ignored:
                self._live_without_cancel(state, now)
        elif outbox.waits:
            if not self._is_still_wanted(state):
                outbox.give_up(self.contact.state_at)
            elif ready:
                outbox.repeat(now)
        elif busy:
            if ready and not _critical(state) and (update := self._update(state, now)):
                outbox.send(update, state, now)
        elif self._abandons:
            self._abandons = state.driving
            # Only a position in this very state shows where it came to rest.
            placed = state.position is not None or self.contact.position is None
            return not state.driving and placed and not self.contact.fault()
        elif not state.driving:
            order = self._new_order(state, now) if ready else None
            if switches.charge(state, order is not None, now) and order:
                self._started = list(order.base), now
                outbox.send(order, state, now)
        return False

    def _adopted(self, state: State) -> Order | None:
        last = state.base_end
        spot = self.course.find(last.id)
        if spot is None or last.sequence == 0 or not state.order_id.startswith(DRIVE):
            return None
        # Only the ids of a horizon are compared, and this one is soon replaced.
        horizon = tuple(Step(Spot(0.0, 0.0, node.id)) for node in state.horizon)
        base = (self._ways.step(spot),)
        return Order(state.order_id, self._map_id(), base, horizon, state.update, last.sequence)

    def _goes_on(self, state: State, now: float) -> bool:
        """Whether the order that the AGV is busy with is the right one."""
        order = self._outbox.order
        if self.handling and state.order_id == self.handling.action.id:
            return True
        if (
            self._abandons
            or not order
            or (state.order_id, state.update) != (order.id, order.update)
        ):
            return False
        if state.base_end.sequence != order.last_sequence:
            return False
        if _critical(state) and now - self._outbox.sent_at > PATIENCE:
            return False  # it will go no further with this order, but may take a new one
        if not self.course.cleared:
            return bool(state.base) and now - (self._tracked_at or 0.0) < ASTRAY
        return order.action is None and self.course.after(order.base[-1].spot) is not None

    def _live_without_cancel(self, state: State, now: float) -> None:
        """An AGV that ignores a cancel is idle too, once it has driven its base and has no more."""
        order = self._outbox.order
        if self.switches.instants.status(CANCEL, state) not in ("", "FAILED"):
            return
        self._abandons = False
        ours = order and (state.order_id, state.update) == (order.id, order.update)
        if order and ours and state.horizon and self.contact.obeys:
            self._outbox.send(order.extended((), ()), state, now)

    def _is_still_wanted(self, state: State) -> bool:
        """Whether the order that awaits its echo should be sent again."""
        order, here = self._outbox.order, self.here()
        assert order is not None
        if order.update > 0:
            at_start = state.base_end.sequence == order.first_sequence
            stuck = bool(self._outbox.fault) and not state.base
            if state.order_id != order.id or not at_start or stuck:
                return False
        elif here is None or apart(here, order.base[0].spot) > order.reach:
            return False
        if order.action:
            return self.handling is not None and self.handling.action == order.action
        return not self._abandons and self.course.after(order.base[-1].spot) is not None

    def _update(self, state: State, now: float) -> Order | None:
        order = self._outbox.order
        if order is None or order.action or order.id != state.order_id or not self.course.cleared:
            return None
        released = self.course.after(order.base[-1].spot) or []
        horizon = self._horizon((released or order.base)[-1])
        changed = [step.id for step in horizon] != [step.id for step in order.horizon]
        due = now - self._outbox.sent_at >= HORIZON_EVERY or not horizon
        return order.extended(released, horizon) if released or (changed and due) else None

    def _new_order(self, state: State, now: float) -> Order | None:
        here, handling = self.here(), self.handling
        if here is None or not self.course.cleared:
            return None
        base, reach = self.course.start(here, state)
        if len(base) > 1:
            # An AGV that takes a node for reached too early would be sent there without end.
            if base == self._started[0] and now - self._started[1] < RESEND:
                return None
            horizon = tuple(self._horizon(base[-1]))
            return Order(new_id(DRIVE), self._map_id(), tuple(base), horizon, reach=reach)
        if handling and handling.is_due and base and base[0].id == handling.stop.node:
            action = handling.action
            return Order(action.id, self._map_id(), tuple(base), reach=reach, action=action)
        return None

    def _horizon(self, base_end: Step) -> list[Step]:
        task = self._task
        stops = task.task.stops[task.stops_done + (task.action == "done") :] if task else ()
        return self.course.horizon(base_end.spot, {stop.node for stop in stops if stop.action})

    def _map_id(self) -> str | None:
        known = self.contact.map_id
        return (
            self._ways.roadmap.frame if known is None and not self._options.line_guided else known
        )

    def _fault(self, state: State, now: float) -> str:
        if fault := self.contact.fault() or (self.handling and self.handling.fault):
            return fault
        if self.here() is None:
            return "gives no position, and no last node that is on the map"
        if self.switches.instants.is_overdue(CANCEL, now):
            whose = "its" if state.order_id.startswith(OURS) else "another master control's"
            return f"does not cancel {whose} order"
        if (state.base or state.horizon) and (critical := _critical(state)):
            return f"reports a critical error: {critical}"
        return self._outbox.fault or self.switches.fault(state)


def _critical(state: State) -> str:
    return next((str(error) for error in state.errors if error.level == "CRITICAL"), "")
