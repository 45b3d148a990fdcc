"""The VDA 5050 adapter. It connects the running fleet to the MQTT broker."""

from gaco_fleet.adapters.vda5050.broker import Broker
from gaco_fleet.adapters.vda5050.fleet_sync import FleetSync
from gaco_fleet.adapters.vda5050.options import read_options
from gaco_fleet.common.options import OptionSource
from gaco_fleet.model.status import Changes
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.views import Json


class MasterControl(Adapter):
    def __init__(self, parameters: OptionSource) -> None:
        broker, self._options = read_options(parameters)
        self.traits = self._options.traits
        self._broker = Broker(broker) if broker.host else None
        self._exposes_password = bool(broker.password_file) and not broker.uses_tls
        self._session, self._failure = 0, ""

    def drives(self, agv: str) -> bool:
        return self.traits.of(agv).takes_orders

    def check(self, agv: str) -> None:
        self._options.check(agv)

    def start(self, host: AdapterHost) -> None:
        self._host, service = host, host.service
        if self._broker is None:
            return
        self._fleet = FleetSync(
            host.roadmap,
            service.manager,
            service.saved,
            self._options,
            self._broker.publish,
            host.log,
        )
        if self._exposes_password:
            host.log.warn("the broker's password is sent unencrypted; set vda5050.tls")
        self._broker.subscribe(self._fleet.topics)
        self._broker.start()

    def on_turn(self, changes: Changes) -> None:
        broker, log = self._broker, self._host.log
        if broker is None:
            if any(stop.action for status in changes.statuses for stop in status.task.stops):
                log.warn_once("actions", "no AGV is a VDA 5050 one, so stops' actions are left out")
            return
        if (session := broker.session) != self._session:
            self._session = session
            self._fleet.lose_contact()
            if broker.is_connected:
                log.info(f"connected to the broker {broker.address}")
        if (failure := broker.failure) != self._failure:
            self._failure = failure
            if failure:
                log.warn_once(("broker", failure), f"the broker {broker.address}: {failure}")
        self._fleet.turn(changes, broker.collect(), self._host.clock.now)
        if changes.controls:
            broker.subscribe(self._fleet.topics)

    def on_state(self, state: Json) -> None:
        if self._broker is not None:
            for agv in state["agvs"]:
                self._fleet.set_charging(agv["name"], agv["activity"] == "charging")

    def close(self) -> None:
        if self._broker is not None:
            self._broker.close()
