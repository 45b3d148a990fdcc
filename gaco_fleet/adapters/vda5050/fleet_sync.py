"""Passes the manager's changes to each AGV's OrderSync, and the AGVs' reports to the manager."""

from collections.abc import Callable, Iterable, KeysView
from functools import partial

from gaco_fleet.adapters.vda5050.broker import MqttMessage
from gaco_fleet.adapters.vda5050.graph import LaneIndex
from gaco_fleet.adapters.vda5050.options import FleetOptions
from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, is_from_old_release
from gaco_fleet.adapters.vda5050.order_sync import OrderSync
from gaco_fleet.adapters.vda5050.sizing import Sizing
from gaco_fleet.adapters.vda5050.state import (
    parse,
    read_factsheet,
    read_online,
    read_position,
    read_state,
)
from gaco_fleet.adapters.vda5050.writer import MessageWriter, Publish
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import SetPaused
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.service.adapter import Logger

QOS = {"state": 0, "visualization": 0, "connection": 1}  # the topics that are read
FACTSHEET = "factsheet"  # that too, if the AGV has a front or no size


class FleetSync:
    """It has no I/O or clock. It sends only what is in `Changes`, and so in the journal.

    `reshape` has the manager rebuilt for an AGV's new size. The AGVs named in `unsized` get theirs
    from their factsheets, as does any that is added with none.
    """

    def __init__(
        self,
        roadmap: Roadmap,
        manager: FleetManager,
        saved: Saved,
        options: FleetOptions,
        publish: Publish,
        log: Logger,
        reshape: Callable[[Agv], None],
        unsized: Iterable[str] = (),
    ) -> None:
        self._reshape, self._unsized = reshape, set(unsized)
        self._manager, self._options, self._publish, self._log = manager, options, publish, log
        self._lanes = LaneIndex(roadmap)
        self._syncs: dict[str, OrderSync] = {}
        self._names: dict[str, str] = {}  # by the start of their topics
        self._reported: dict[str, object] = {}
        self.outage = ""  # why no AGV can be reached, in words that follow an AGV's name
        self.on_old_release: Callable[[], None] = lambda: None
        self._take_controls(saved.controls)
        for status in saved.statuses:
            self._take_status(status, resumed=True)

    @property
    def prefixes(self) -> KeysView[str]:
        return self._names.keys()

    @property
    def topics(self) -> dict[str, int]:
        topics = {prefix + topic: qos for prefix in self._names for topic, qos in QOS.items()}
        for prefix, name in self._names.items():
            if self._syncs[name].sizing or self._syncs[name].agv.has_front:
                topics[prefix + FACTSHEET] = 0
        return topics

    def use(self, roadmap: Roadmap, manager: FleetManager, controls: Controls) -> None:
        """Go on with a manager that has taken over from the last one."""
        self._manager, self._reported = manager, {}
        if roadmap is not self._lanes.roadmap:
            self._lanes = LaneIndex(roadmap)
        for agv in controls.agvs:
            if sync := self._syncs.get(agv.name):
                sync.set_site(agv, self._lanes, manager.settings)

    def lose_contact(self) -> None:
        for sync in self._syncs.values():
            sync.lose_contact()

    def set_charging(self, agv: str, charging: bool) -> None:
        if sync := self._syncs.get(agv):
            nodes = [self._lanes.roadmap.nodes.get(point.node or "") for point in sync.path.cleared]
            there = all(node and "charger" in node.tags for node in nodes or [None])
            sync.actions.should_charge = charging and there

    def turn(self, changes: Changes, messages: Iterable[MqttMessage], now: float) -> None:
        """Messages are read last, so no order uses a pose that the manager has not seen."""
        if changes.controls:
            self._take_controls(changes.controls)
        for status in changes.statuses:
            self._take_status(status)
        for agv, sync in self._syncs.items():
            if isinstance(self._manager, BuildingManager):
                sync.maps.set_level(self._manager.level_of(agv))
            if agv in changes.spaces:
                sync.path.set_clearance(changes.spaces[agv].path)
            if agv in changes.spaces or agv in changes.rescheduled:
                sync.path.set_schedule(self._manager.schedule(agv))
            if not self.outage:
                self._step(agv, sync, now)
        for message in messages:
            # A retained factsheet comes only once, and that may be while nothing may be sent.
            if not self.outage or message.topic.endswith(f"/{FACTSHEET}"):
                self._receive(message, now)
        for agv, sync in self._syncs.items():
            self._report(agv, sync, now)

    def _take_controls(self, controls: Controls) -> None:
        agvs = {agv.name: agv for agv in controls.agvs if self._options.of(agv.name).manufacturer}
        self._syncs = {name: sync for name, sync in self._syncs.items() if name in agvs}
        self._reported = {name: pose for name, pose in self._reported.items() if name in agvs}
        self._names = {}
        self._unsized &= agvs.keys()
        for name, agv in agvs.items():
            self._names[self._options.of(name).topic_prefix(name)] = name
            if name not in self._syncs:
                self._syncs[name] = self._new_sync(agv)
            self._syncs[name].take_controls(controls)

    def _new_sync(self, agv: Agv) -> OrderSync:
        options, settings = self._options.of(agv.name), self._manager.settings
        writer = MessageWriter(agv, options, settings, self._publish)
        warn = partial(self._warn, agv.name)
        sync = OrderSync(agv, options, settings, self._lanes, writer, warn)
        if agv.unsized or agv.name in self._unsized:
            sync.sizing = Sizing(self._reshape, warn)
        return sync

    def _take_status(self, status: TaskStatus, resumed: bool = False) -> None:
        for agv, sync in self._syncs.items():
            if status.state == "active" and status.agv == agv:
                sync.take_task(status, resumed)
            else:
                sync.drop_task(status)

    def _step(self, agv: str, sync: OrderSync, now: float) -> None:
        fault = sync.fault
        if sync.step(now):
            self._manager.report_stopped(agv)
        if (action := sync.stop_action) and action.done:
            self._manager.report_action_done(action.task, action.index)
        elif action and action.news is not None:
            self._manager.report_action_failed(
                action.task, action.index, action.retries, action.news
            )
        if sync.required.wants_pause:
            sync.required.wants_pause = False
            self._manager.command(SetPaused(agv, True), now)
            self._warn(agv, sync.required.fault)
        # The manager gives this warning for an AGV that has a clearance.
        if sync.fault and sync.fault != fault and not sync.path.cleared:
            self._warn(agv, sync.fault)

    def _receive(self, message: MqttMessage, now: float) -> None:
        prefix, _, topic = message.topic.rpartition("/")
        agv = self._names.get(f"{prefix}/")
        # A retained pose may be of any age. An empty message only clears a retained one.
        is_old = message.retained and topic not in ("connection", FACTSHEET)
        if agv is None or not message.payload or is_old:
            return
        sync = self._syncs[agv]
        report, before = sync.report, sync.report.state
        condition = report.fault(), report.is_overdue(now)
        try:
            fields = parse(message.payload)
            if topic == "state":
                report.take_state(state := read_state(fields), now)
                if state.battery is not None:
                    self._manager.report_battery(agv, state.battery)
            elif topic == "visualization":
                report.take_position(read_position(fields), now)
            elif topic == FACTSHEET:
                sync.take_factsheet(read_factsheet(fields))
            else:
                if not read_online(fields) and report.state:
                    self._warn(agv, "has left the broker")
                sync.lose_contact()
        except InputError as error:
            self._log.warn_once((agv, topic), f"{agv}: ignoring a {topic} message: {error}")
        if condition != (report.fault(), report.is_overdue(now)):
            sync.renew_tries()
        if before and report.state and report.state.order_id not in ("", before.order_id):
            self._check_sender(agv, report.state.order_id)

    def _check_sender(self, agv: str, order_id: str) -> None:
        """The AGV has just taken this order, so its sender is still at work."""
        if is_from_old_release(order_id):
            self.on_old_release()
        elif not order_id.startswith(OUR_PREFIX):
            text = f"{agv} took the order {quoted(order_id)} from another master control"
            self._log.warn_once((agv, "foreign order"), f"{text}; it is cancelled")

    def _report(self, agv: str, sync: OrderSync, now: float) -> None:
        report, here, sizing = sync.report, sync.here(), sync.find_size(now)
        seen = report.position or here
        if here is not None and seen != self._reported.get(agv):
            self._reported[agv] = seen
            yaw = report.position.yaw if report.position else here.yaw or 0.0
            self._manager.report_pose(agv, here.x, here.y, yaw, now)
        elif report.is_alive(now):
            self._manager.report_alive(agv, now)
        # The last fault of a silent AGV may be out of date.
        fault = "has gone silent" if sync.fault and not report.is_alive(now) else sync.fault
        self._manager.report_busy(agv, sync.holds_stop)
        self._manager.report_condition(agv, sync.is_committed, self.outage or fault or sizing)

    def _warn(self, agv: str, text: str) -> None:
        self._log.warn(f"{agv} {text}")
