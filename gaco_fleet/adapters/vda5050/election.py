"""The election of one fleet manager for the AGVs on a broker.

Each claim lists its manager's AGVs, so that managers of different AGVs can share a broker.
"""

import json
from collections.abc import Collection

from gaco_fleet.adapters.vda5050.broker import CLAIM_TOPIC, Broker
from gaco_fleet.adapters.vda5050.state import parse
from gaco_fleet.errors import InputError
from gaco_fleet.service.adapter import Logger
from gaco_fleet.service.election import (
    OLD_RELEASE,
    PATIENCE,
    Election,
    ManagerClaim,
    ManagerIdentity,
)

WAIT = 1.0  # seconds of listening after each connection


class BrokerElection:
    """`now` is steady time. An AGV is named by the prefix of its topics."""

    def __init__(self, broker: Broker, me: ManagerIdentity, log: Logger) -> None:
        self._broker, self._me, self._log = broker, me, log
        channel = f"for the same AGVs on the broker {broker.address}"
        self._election = Election(me, channel, WAIT, log.warn)
        self.topics: list[str] = []
        self._agvs: list[str] = []
        self._echo_due: float | None = None

    def set_agvs(self, agvs: Collection[str]) -> None:
        """Claims go under the interface and version of the AGVs, where other managers look."""
        self._agvs = list(agvs)
        self.topics = sorted({agv.rsplit("/", 3)[0] + CLAIM_TOPIC for agv in agvs})

    def listen(self, now: float) -> None:
        """Call this at each new connection. Another manager may have taken over before it."""
        self._election.listen(now)
        self._echo_due = now + PATIENCE

    def may_publish(self, now: float) -> bool:
        """Call this at each turn. It raises OtherManagerError if this manager must stop."""
        for payload in self._broker.collect_claims():
            self._hear(payload, now)
        if claim := self._election.update(now):
            for topic in self.topics:
                self._broker.publish(topic, json.loads(claim.to_json()) | {"agvs": self._agvs})
        if self.topics and self._echo_due is not None and now > self._echo_due:
            self._echo_due = None
            self._log.warn(
                f"the broker does not pass on {self.topics[0]}, so a second fleet manager would "
                "not be noticed; allow this user to read and write that topic"
            )
        return self._election.running

    def hear_old_release(self, now: float) -> None:
        self._election.hear(OLD_RELEASE, now)

    def _hear(self, payload: bytes, now: float) -> None:
        try:
            claim, agvs = ManagerClaim.from_json(payload), parse(payload).get("agvs")
        except InputError:
            return
        if claim and claim.manager.id == self._me.id:
            self._echo_due = None
        elif claim and isinstance(agvs, list) and set(map(str, agvs)) & set(self._agvs):
            self._election.hear(claim, now)
