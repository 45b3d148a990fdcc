"""Keeps one AGV's order equal to its clearance.

Each turn compares the AGV's last state with what the journal has stored, and sends what is missing.
That repairs a lost message, a reboot of the AGV and a restart of the manager in the same way.
"""

import json
from collections.abc import Callable

from gaco_fleet.adapters.vda5050.graph import LaneIndex, OrderNode, OrderPoint, distance
from gaco_fleet.adapters.vda5050.instant_actions import InstantActions
from gaco_fleet.adapters.vda5050.last_report import LastReport
from gaco_fleet.adapters.vda5050.levels import MapChange
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import DRIVE_PREFIX, OUR_PREFIX, Order, Parameters, new_id
from gaco_fleet.adapters.vda5050.order_path import OrderPath
from gaco_fleet.adapters.vda5050.order_sender import NewOrderLimit, OrderSender
from gaco_fleet.adapters.vda5050.required_actions import RequiredActions, has_open_actions
from gaco_fleet.adapters.vda5050.resend import PATIENCE
from gaco_fleet.adapters.vda5050.sizing import Sizing
from gaco_fleet.adapters.vda5050.state import AgvState, Factsheet
from gaco_fleet.adapters.vda5050.stop_action import StopAction
from gaco_fleet.adapters.vda5050.writer import MessageWriter
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Controls
from gaco_fleet.model.task import Stop, TaskStatus

ASTRAY_WAIT = 1.5  # seconds for the manager to find an AGV on its path again, before it is stopped
HORIZON_EVERY = 1.0  # seconds between updates that change only the horizon
POLL_FOR = 60.0  # seconds for which an AGV that stands with an order is asked for its state
CANCEL = "cancelOrder"


class OrderSync:
    def __init__(
        self,
        agv: Agv,
        options: AgvOptions,
        settings: Settings,
        lanes: LaneIndex,
        writer: MessageWriter,
        warn: Callable[[str], None],
    ) -> None:
        self._options, self._writer = options, writer
        self.report, self.path = LastReport(options, warn), OrderPath(agv, lanes, options, settings)
        self.actions = InstantActions(writer, self.report, warn)
        self._sender, self._limit = OrderSender(writer), NewOrderLimit(settings.lane_tolerance)
        self.required = RequiredActions()
        self.sizing: Sizing | None = None  # only if the scenario gives the AGV no size
        self.set_site(agv, lanes, settings)
        self.stop_action: StopAction | None = None
        self.fault = ""
        self._task: TaskStatus | None = None
        self._may_adopt = True  # an order from before this node was started
        self._task_cancelled = False  # then it need not finish its clearance
        self._tracked_at: float | None = None
        self._active_at = 0.0  # when it last drove, or had nothing to do

    def set_site(self, agv: Agv, lanes: LaneIndex, settings: Settings) -> None:
        """The map, the settings or the AGV's shape may have changed. Its order goes on."""
        self.agv, self._lanes, instants = agv, lanes, self.actions.instants
        self.path.set_site(agv, lanes, settings)
        self._writer.set_site(agv, settings)
        self.required.stall_timeout = settings.stall_timeout
        tolerance = settings.lane_tolerance
        self.maps = MapChange(lanes.roadmap, self._options, tolerance, self.report, instants)

    def take_factsheet(self, factsheet: Factsheet) -> None:
        fields = factsheet.optional_fields
        follows_curves = fields is None or any("trajectory" in field for field in fields)
        self.path.builder.sends_curves = self._options.trajectories and follows_curves
        self._writer.may_be_omnidirectional = factsheet.kinematics in ("", "OMNIDIRECTIONAL")
        if self.sizing:
            self.sizing.take_factsheet(self.agv, factsheet)

    def find_size(self, now: float) -> str:
        """Returns why the AGV must wait for its size. Call it before its pose is reported."""
        if (sizing := self.sizing) is None:
            return ""
        state = self.report.state
        stands = len(self.path.cleared) < 2 and (state is None or not self.is_committed)
        sizing.step(self.agv, state is not None, stands, now)
        self.actions.instants.want("factsheetRequest", sizing.is_waiting, state, now)
        return sizing.fault

    def take_controls(self, controls: Controls) -> None:
        is_paused = self.agv.name in controls.paused_agvs
        self.actions.set_paused(controls.paused or is_paused)
        if not is_paused:
            self.required.excuse()
        self.path.builder.loaded = self.agv.name in controls.loaded_agvs
        self.renew_tries()

    def take_task(self, status: TaskStatus, resumed: bool = False) -> None:
        """Call this with each status of a task that is active on this AGV."""
        self._task, known = status, self.stop_action
        stop = self.path.builder.stop = status.task.stops[status.stops_done]
        if status.action != "begun":
            self.stop_action = None
        elif not (known and known.is_for(status)):
            self.stop_action = StopAction(status, self._options, self._of_map(stop), resumed)

    def drop_task(self, status: TaskStatus) -> None:
        if self._task and self._task.task.id == status.task.id:
            self._task = self.stop_action = self.path.builder.stop = None
            self._task_cancelled |= status.state == "cancelled"

    def lose_contact(self) -> None:
        self.report.forget()
        self.actions.forget()
        self.renew_tries()

    def renew_tries(self) -> None:
        """Something has changed, so a message that was given up may work now."""
        for tries in (self._sender.resend, self._limit.resend, self.actions.instants):
            tries.renew()

    @property
    def is_committed(self) -> bool:
        """Whether it may still move, by an order that it has or that is on its way."""
        state = self.report.state
        if state is None or self._sender.awaits_echo:
            return True
        return bool(state.base) or state.driving or _acts(state)

    @property
    def holds_stop(self) -> bool:
        """Whether an action that the map requires may not have ended, by the latest state."""
        state, order = self.report.state, self._sender.order
        if state is not None and (has_open_actions(state) or self.required.new_failures(state)):
            return True
        is_unseen = order and self._sender.awaits_echo and any(n.actions for n in order.base)
        return bool(is_unseen) or self.required.has_failure

    def here(self) -> OrderPoint | None:
        """An AGV that gives no position is taken to be at its last node."""
        state, position = self.report.state, self.report.position
        if in_cabin := self.maps.in_cabin():
            return in_cabin
        if position is not None:
            return OrderPoint(position.x, position.y) if self.report.is_on_map else None
        name = state.last_node.id if state else ""
        known = self.path.find(name)
        return known.point if known else self._lanes.node(name)

    def step(self, now: float) -> bool:
        """Returns True when the AGV has stopped, and given up the rest of its clearance."""
        state, sender = self.report.state, self._sender
        self.actions.ask_for_state(self._awaits_state(now), now)
        self.actions.warn_of_overdue(now)
        if state is None:
            return False
        if self.path.cleared or self._tracked_at is None:
            self._tracked_at = now
        if self._may_adopt and (self.path.cleared or now - self._tracked_at > ASTRAY_WAIT):
            self._may_adopt, sender.order = False, self._adopted(state)
        sender.follow(state, now)
        self.required.follow(state, sender.order, self.actions.instants.is_open(CANCEL), now)
        self._limit.note_position(self.here())
        if self.stop_action and self.report.is_automatic:
            self.stop_action.follow(state, now)
        stopped = not self._may_adopt and self._send_missing(state, now)
        self.fault = self._fault(state, now)
        return stopped

    def _of_map(self, stop: Stop) -> Parameters:
        """The parameters of the stop's action, if the map requires the same one at that node."""
        node = self._lanes.roadmap.nodes.get(stop.node)
        for action in node.actions if node else ():
            if action.name == stop.action and action.is_for(self.agv.type):
                return tuple(json.loads(action.parameters).items())
        return ()

    def _awaits_state(self, now: float) -> bool:
        state, actions = self.report.state, self.actions
        awaited = self.is_committed or actions.is_resuming or actions.instants.is_open(CANCEL)
        if state is None or state.driving or not awaited:
            self._active_at = now
        return awaited and now - max(self._active_at, self._sender.resend.sent_at) < POLL_FOR

    def _send_missing(self, state: AgvState, now: float) -> bool:
        sender, actions = self._sender, self.actions
        busy = bool(state.base or state.horizon) or _acts(state)
        hindered = self.report.fault() or state.field_violation or self.required.wants_pause
        ready = actions.pause(state, now) and not hindered
        # A cancel that was sent may still arrive, and the standard allows no update after it.
        ignored = actions.instants.was_ignored(CANCEL, self.report.state_at)
        sent = actions.instants.is_open(CANCEL) and not ignored
        cancels = busy and not sender.awaits_echo and (sent or not self._is_right_order(state, now))
        actions.instants.want(CANCEL, cancels and self.report.takes_cancel, state, now)
        if cancels:
            if ignored:
                self._withdraw_horizon(state, now)
        elif sender.awaits_echo:
            if not self._is_still_wanted(state):
                sender.withdraw(self.report.state_at)
            elif ready:
                sender.repeat(now)
        elif busy:
            if ready and not _critical(state) and (update := self._update(state, now)):
                sender.send(update, state, now)
        elif self._task_cancelled:
            self._task_cancelled = state.driving or bool(self.report.fault())
            # Only a position in this same state shows where it came to rest.
            placed = state.position is not None or self.report.position is None
            return placed and not self._task_cancelled
        elif not state.driving:
            self._start_order(state, ready, now)
        return False

    def _start_order(self, state: AgvState, ready: bool, now: float) -> None:
        here = self.here()
        order = self._new_order(here, state) if ready and here else None
        unplugged = self.actions.charge(state, order is not None, now)
        on_its_map = self.maps.prepare(order is not None, state, now)
        if ready and order is None:
            self._limit.reset()
        elif order and here and unplugged and on_its_map and self._limit.allows(order, here, now):
            self._sender.send(order, state, now)

    def _adopted(self, state: AgvState) -> Order | None:
        last = state.base_end
        node = self.path.find(last.id)
        if node is None or last.sequence == 0 or not state.order_id.startswith(DRIVE_PREFIX):
            return None
        if self.path.is_passed_twice(node.point):  # the base may end at either visit
            return None
        # Only the ids of a horizon are compared, and this one is soon replaced.
        horizon = tuple(OrderNode(OrderPoint(0.0, 0.0, node.id)) for node in state.horizon)
        return Order(state.order_id, self._map_id(), (node,), horizon, state.update, last.sequence)

    def _is_right_order(self, state: AgvState, now: float) -> bool:
        """Whether the order that the AGV is busy with is the right one."""
        order = self._sender.order
        if self.stop_action and state.order_id == self.stop_action.action.id:
            return True
        if (
            self._task_cancelled
            or not order
            or (state.order_id, state.update) != (order.id, order.update)
        ):
            return False
        if state.base_end.sequence != order.last_sequence:
            return False
        if _critical(state) and now - self._sender.resend.sent_at > PATIENCE:
            return False  # it will go no further with this order, but may take a new one
        if not self.path.cleared:
            return bool(state.base) and now - (self._tracked_at or 0.0) < ASTRAY_WAIT
        return order.action is None and self.path.after(order.base[-1]) is not None

    def _withdraw_horizon(self, state: AgvState, now: float) -> None:
        """Without a horizon, an AGV that ignores a cancel becomes idle at the end of its base."""
        order = self._sender.order
        if self.actions.instants.status(CANCEL, state) not in ("", "FAILED"):
            return
        self._task_cancelled = False
        ours = order and (state.order_id, state.update) == (order.id, order.update)
        if order and ours and order.horizon and state.horizon and self.report.is_automatic:
            self._sender.send(order.extended((), ()), state, now)

    def _is_still_wanted(self, state: AgvState) -> bool:
        """Whether the order that awaits its echo should be sent again."""
        order, here = self._sender.order, self.here()
        assert order is not None
        if order.update > 0:
            at_start = state.base_end.sequence == order.first_sequence
            stuck = bool(self._sender.fault) and not state.base
            if state.order_id != order.id or not at_start or stuck:
                return False
        elif here is None or distance(here, order.base[0].point) > order.reach:
            return False
        if order.action:
            return self.stop_action is not None and self.stop_action.action == order.action
        return not self._task_cancelled and self.path.after(order.base[-1]) is not None

    def _update(self, state: AgvState, now: float) -> Order | None:
        order = self._sender.order
        if order is None or order.action or order.id != state.order_id or not self.path.cleared:
            return None
        released = self.path.after(order.base[-1]) or []
        if state.base:
            released = self.path.due([order.base[-1], *released], self.here())[1:]
        horizon = self._horizon((released or order.base)[-1])
        update = order.extended(released, horizon)
        changed = [node.id for node in update.horizon] != [node.id for node in order.horizon]
        due = now - self._sender.resend.sent_at >= HORIZON_EVERY or not horizon
        return update if released or (changed and due) else None

    def _new_order(self, here: OrderPoint, state: AgvState) -> Order | None:
        stop_action = self.stop_action
        if not self.path.cleared:
            return None
        base, reach = self.path.new_base(here, state)
        if base and self.required.has_served(base[0].id, state):
            base[0] = base[0]._replace(actions=())
        if len(base) > 1 or (base and base[0].edge.gear == "turn"):
            horizon = tuple(self._horizon(base[-1]))
            order = Order(new_id(DRIVE_PREFIX), self._map_id(), tuple(base), horizon, reach=reach)
            return order.without_repeats()
        if stop_action and stop_action.is_due and base and base[0].id == stop_action.stop.node:
            action = stop_action.action
            return Order(action.id, self._map_id(), tuple(base), reach=reach, action=action)
        return None

    def _horizon(self, base_end: OrderNode) -> list[OrderNode]:
        task = self._task
        stops = task.task.stops[task.stops_done + (task.action == "done") :] if task else ()
        return self.path.horizon(base_end, {stop.node for stop in stops if stop.action})

    def _map_id(self) -> str | None:
        known = self.report.map_id
        if self._options.line_guided and self.report.position is None and not self._options.map_id:
            return None
        return known if known is not None else self._lanes.roadmap.frame

    def _fault(self, state: AgvState, now: float) -> str:
        if fault := self.report.fault() or self.required.fault:
            return fault
        if self.here() is None:
            return "gives no position, and no last node that is on the map"
        whose = "its" if state.order_id.startswith(OUR_PREFIX) else "another master control's"
        if fault := self.actions.instants.fault(CANCEL, f"does not cancel {whose} order", now):
            return fault
        if (state.base or state.horizon) and (critical := _critical(state)):
            return f"reports a critical error: {critical}"
        return self._sender.fault or self.actions.fault(state, now) or self._limit.fault(now)


def _acts(state: AgvState) -> bool:
    return state.is_running(state.order_id) or has_open_actions(state)


def _critical(state: AgvState) -> str:
    return next((str(error) for error in state.errors if error.level == "CRITICAL"), "")
