"""Makes sure that only one fleet manager commands the AGVs. It has no I/O or clock.

Each manager sends a claim five times a second, on a channel that all managers of the same AGVs
can hear. A new manager listens before it publishes anything else. It stops if it hears a manager
that runs, or one that also listens and started earlier. If two running managers hear each other,
the one that started later stops.

An adapter has one Election for its channel, and makes it with the `identity` of its host. That way
the same manager wins on every channel.
"""

import json
import math
import os
import socket
import time
import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass

from gaco_fleet.common.text import printable
from gaco_fleet.errors import InputError

PERIOD = 0.2  # seconds between two claims
PATIENCE = 10.0  # seconds to wait for a second claim, which shows that the first was not an old one
FROZEN = 3.0  # seconds without an update, in which another manager may have taken over
MOST_IGNORED = 50  # claims of a running manager that should have stopped; it cannot hear this one


class OtherManagerError(InputError):
    """This manager must stop, and publish nothing more."""


@dataclass(frozen=True, order=True)
class ManagerIdentity:
    """Of two managers, the one that sorts first has the right to run."""

    started: float  # Unix time
    id: str
    name: str  # for people

    @classmethod
    def new(cls) -> "ManagerIdentity":
        name = f"process {os.getpid()} on {socket.gethostname()}"
        return cls(time.time(), uuid.uuid4().hex, name)


@dataclass(frozen=True)
class ManagerClaim:
    manager: ManagerIdentity
    running: bool  # False while it only listens

    def to_json(self) -> str:
        return json.dumps({**asdict(self.manager), "running": self.running})

    @classmethod
    def from_json(cls, text: str | bytes) -> "ManagerClaim | None":
        """None if the text is not a claim."""
        try:
            data = json.loads(text)
            manager = ManagerIdentity(float(data["started"]), str(data["id"]), str(data["name"]))
            return cls(manager, data["running"] is True) if math.isfinite(manager.started) else None
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            return None


# A manager that sends no claims will never give way, so it outranks all others.
OLD_RELEASE = ManagerClaim(ManagerIdentity(-math.inf, "", "an older release"), running=True)


class Election:
    """Call `listen` once the channel is open, `hear` with each claim, and `update` before each
    turn. Publish only while `running` is true. `now` is steady time, in seconds.

    `channel` completes "another fleet manager is ...", as in "in the namespace /hall".
    """

    def __init__(
        self, me: ManagerIdentity, channel: str, wait: float, warn: Callable[[str], None]
    ) -> None:
        self.running = False
        self._me, self._channel, self._wait, self._warn = me, channel, wait, warn
        self._listens_until = math.inf
        self._updated = self._sent = -math.inf
        self._stronger: set[str] = set()  # ids of those that outrank this one, each heard once
        self._weaker: Counter[str] = Counter()  # claims of running managers that should stop

    def listen(self, now: float, seconds: float | None = None) -> None:
        """Stop running, and listen for `seconds`, or else for the usual wait."""
        self.running = False
        self._listens_until = now + (self._wait if seconds is None else seconds)

    def update(self, now: float) -> ManagerClaim | None:
        """Returns a claim to send, when one is due."""
        was_running = self.running
        if self.running and now - self._updated > FROZEN:
            self.listen(now)
        self._updated, self.running = now, now >= self._listens_until
        if self.running == was_running and now < self._sent + PERIOD:
            return None
        self._sent = now
        return ManagerClaim(self._me, self.running)

    def hear(self, claim: ManagerClaim, now: float) -> None:
        """Raises OtherManagerError if this manager must stop."""
        other = claim.manager
        if other.id == self._me.id:
            return
        if self.running and now - self._updated > FROZEN:
            self.listen(now)
        if (not claim.running, other) < (not self.running, self._me):
            # One claim may have been kept from a manager that is dead. Two show that it lives.
            if other.id in self._stronger:
                self._stop(claim)
            self._stronger.add(other.id)
            if not self.running:
                self._listens_until = now + PATIENCE
        elif claim.running:
            self._weaker[other.id] += 1
            if self._weaker[other.id] == 1:
                self._warn(
                    f"{self._describe(claim)}; it started later, so it must stop. "
                    "Check the AGVs: they may still drive the paths that it sent"
                )
            if self._weaker[other.id] > MOST_IGNORED:
                self._stop(claim)

    def _stop(self, claim: ManagerClaim) -> None:
        self.running, self._listens_until = False, math.inf
        raise OtherManagerError(
            f"{self._describe(claim)}; two managers would send AGVs into each other, "
            "so this one stops"
        )

    def _describe(self, claim: ManagerClaim) -> str:
        name, verb = printable(claim.manager.name[:100]), "running" if claim.running else "starting"
        return f"another fleet manager ({name}) is {verb} {self._channel}"
