"""The VDA 5050 adapter. It connects the running fleet to the MQTT broker."""

import time
from collections.abc import Iterable

from gaco_fleet.adapters.vda5050.broker import Broker
from gaco_fleet.adapters.vda5050.election import BrokerElection
from gaco_fleet.adapters.vda5050.fleet_sync import FleetSync
from gaco_fleet.adapters.vda5050.options import read_options
from gaco_fleet.common.options import OptionSource
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Changes
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.views import Json


class MasterControl(Adapter):
    def __init__(self, parameters: OptionSource, agvs: Iterable[Agv] = ()) -> None:
        """`agvs` are the scenario's. Only those tell which were given no size."""
        self._unsized = [agv.name for agv in agvs if agv.unsized]
        broker, self._options = read_options(parameters)
        self.traits = self._options.traits
        self._broker = Broker(broker) if broker.host else None
        self._exposes_password = bool(broker.password_file) and not broker.uses_tls
        self._has_election = broker.election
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
            service.reshape,
            self._unsized,
        )
        self._election = election = BrokerElection(self._broker, host.identity, host.log)
        self._fleet.on_old_release = lambda: election.hear_old_release(time.monotonic())
        if self._exposes_password:
            host.log.warn("the broker's password is sent unencrypted; set vda5050.tls")
        self._subscribe(self._broker)
        self._broker.start()

    def on_rebuild(self) -> None:
        if self._broker is not None:
            service = self._host.service
            self._fleet.use(self._host.roadmap, service.manager, service.controls)

    def on_turn(self, changes: Changes) -> None:
        broker, log = self._broker, self._host.log
        if broker is None:
            return
        if (failure := broker.failure) != self._failure:
            self._failure = failure
            if failure:
                log.warn_once(("broker", failure), f"the broker {broker.address}: {failure}")
        outage = self._outage(broker)
        if outage and not self._fleet.outage:
            self._fleet.lose_contact()
        self._fleet.outage = outage
        self._fleet.turn(changes, broker.collect(), self._host.clock.now)
        if changes.controls:
            self._subscribe(broker)

    def on_state(self, state: Json) -> None:
        if self._broker is not None:
            for agv in state["agvs"]:
                self._fleet.set_charging(agv["name"], agv["activity"] == "charging")

    def close(self) -> None:
        if self._broker is not None:
            self._broker.close()

    def _outage(self, broker: Broker) -> str:
        """Why nothing may be sent to the AGVs now. Raises OtherManagerError if that is final."""
        now, session = time.monotonic(), broker.session
        waits = f"waits for the broker {broker.address}"
        if session % 2 == 0:
            return f"{waits}: {broker.failure}" if broker.failure else waits
        if session != self._session:
            self._session = session
            self._host.log.info(f"connected to the broker {broker.address}")
            self._election.listen(now)
            return waits
        if self._has_election and not self._election.may_publish(now):
            return f"{waits}: listening for another fleet manager"
        return ""

    def _subscribe(self, broker: Broker) -> None:
        if self._has_election:
            self._election.set_agvs(self._fleet.prefixes)
        broker.subscribe(self._fleet.topics | dict.fromkeys(self._election.topics, 0))
