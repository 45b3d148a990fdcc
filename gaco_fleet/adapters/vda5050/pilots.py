"""The fleet's VDA 5050 AGVs: messages and the fleet's changes go in, messages and reports out."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from gaco_fleet.adapters.vda5050.dialect import Dialect, Publish
from gaco_fleet.adapters.vda5050.options import FleetOptions
from gaco_fleet.adapters.vda5050.pilot import Pilot
from gaco_fleet.adapters.vda5050.state import parse, read_online, read_position, read_state
from gaco_fleet.adapters.vda5050.way import Ways
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.service.adapter import Logger

QOS = {"state": 0, "visualization": 0, "connection": 1}  # the topics that are read


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False


class Pilots:
    """They send only what is in `Changes`, and so in the journal."""

    def __init__(
        self,
        roadmap: Roadmap,
        manager: FleetManager,
        saved: Saved,
        options: FleetOptions,
        publish: Publish,
        log: Logger,
    ) -> None:
        self._manager, self._options, self._publish, self._log = manager, options, publish, log
        self._ways = Ways(roadmap)
        self._pilots: dict[str, Pilot] = {}
        self._names: dict[str, str] = {}  # by the start of their topics
        self._reported: dict[str, object] = {}
        self._take_controls(saved.controls)
        for status in saved.statuses:
            self._take_status(status, resumed=True)

    @property
    def topics(self) -> dict[str, int]:
        return {prefix + topic: qos for prefix in self._names for topic, qos in QOS.items()}

    def lose_contact(self) -> None:
        for pilot in self._pilots.values():
            pilot.lose_contact()

    def set_charging(self, agv: str, charging: bool) -> None:
        if pilot := self._pilots.get(agv):
            nodes = [self._ways.roadmap.nodes.get(spot.node or "") for spot in pilot.course.cleared]
            there = all(node and "charger" in node.tags for node in nodes or [None])
            pilot.switches.should_charge = charging and there

    def turn(self, changes: Changes, messages: Iterable[Message], now: float) -> None:
        """Messages are read last, so that no pilot acts on a pose that the fleet has not seen."""
        if changes.controls:
            self._take_controls(changes.controls)
        for status in changes.statuses:
            self._take_status(status)
        for agv, pilot in self._pilots.items():
            if agv in changes.spaces:
                pilot.course.clear(changes.spaces[agv].path)
            if agv in changes.spaces or agv in changes.rescheduled:
                pilot.course.plan(self._manager.schedule(agv))
            self._step(agv, pilot, now)
        for message in messages:
            self._receive(message, now)
        for agv, pilot in self._pilots.items():
            self._report(agv, pilot, now)

    def _take_controls(self, controls: Controls) -> None:
        agvs = {agv.name: agv for agv in controls.agvs if self._options.of(agv.name).manufacturer}
        self._pilots = {name: pilot for name, pilot in self._pilots.items() if name in agvs}
        self._reported = {name: pose for name, pose in self._reported.items() if name in agvs}
        self._names = {}
        settings = self._manager.settings
        # An AGV may cut a corner, or stop short, by this much.
        deviation = min(settings.arrival_tolerance, settings.margin) / 2
        for name, agv in agvs.items():
            options = self._options.of(name)
            self._names[options.topic_prefix(name)] = name
            if name not in self._pilots:
                dialect = Dialect(name, options, agv.speed, deviation, self._publish)
                warn = partial(self._warn, name)
                self._pilots[name] = Pilot(options, settings, self._ways, dialect, warn)
            self._pilots[name].switches.set_paused(controls.paused or name in controls.paused_agvs)

    def _take_status(self, status: TaskStatus, resumed: bool = False) -> None:
        for agv, pilot in self._pilots.items():
            if status.state == "active" and status.agv == agv:
                pilot.take_task(status, resumed)
            else:
                pilot.drop_task(status)

    def _step(self, agv: str, pilot: Pilot, now: float) -> None:
        fault = pilot.fault
        if pilot.step(now):
            self._manager.report_stopped(agv)
        if pilot.handling and pilot.handling.done:
            self._manager.report_action_done(pilot.handling.task, pilot.handling.index)
        # The fleet itself warns of an AGV that it is following.
        if pilot.fault and pilot.fault != fault and not pilot.course.cleared:
            self._warn(agv, pilot.fault)

    def _receive(self, message: Message, now: float) -> None:
        prefix, _, topic = message.topic.rpartition("/")
        agv = self._names.get(f"{prefix}/")
        # A retained pose may be of any age. An empty message only clears a retained one.
        if agv is None or not message.payload or (message.retained and topic != "connection"):
            return
        contact = self._pilots[agv].contact
        try:
            fields = parse(message.payload)
            if topic == "state":
                contact.take_state(state := read_state(fields), now)
                if state.battery is not None:
                    self._manager.report_battery(agv, state.battery)
            elif topic == "visualization":
                contact.take_position(read_position(fields), now)
            else:
                if not read_online(fields) and contact.state:
                    self._warn(agv, "has left the broker")
                self._pilots[agv].lose_contact()
        except InputError as error:
            self._log.warn_once((agv, topic), f"{agv}: ignoring a {topic} message: {error}")

    def _report(self, agv: str, pilot: Pilot, now: float) -> None:
        contact, here = pilot.contact, pilot.here()
        sighting = contact.position or here
        if here is not None and sighting != self._reported.get(agv):
            self._reported[agv] = sighting
            yaw = contact.position.yaw if contact.position else 0.0
            self._manager.report_pose(agv, here.x, here.y, yaw, now)
        elif contact.is_alive(now):
            self._manager.report_alive(agv, now)
        self._manager.report_condition(agv, pilot.is_committed, pilot.fault)

    def _warn(self, agv: str, text: str) -> None:
        self._log.warn(f"{agv} {text}")
