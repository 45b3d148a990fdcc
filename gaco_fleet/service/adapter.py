"""How something other than the core topics is attached to a running fleet."""

from collections.abc import Callable, Hashable
from typing import Protocol

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.commands import Command
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json


class Logger(Protocol):
    def info(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def warn_once(self, fault: Hashable, text: str) -> None: ...


class AdapterHost(Protocol):
    """The running fleet. All but `soon` is for the fleet's own thread."""

    @property
    def roadmap(self) -> Roadmap: ...

    @property
    def service(self) -> FleetService: ...

    @property
    def clock(self) -> FleetClock: ...

    @property
    def identity(self) -> ManagerIdentity: ...

    @property
    def log(self) -> Logger: ...

    def now(self) -> float:
        """Read the clock, and give the fleet time."""

    def soon(self, callback: Callable[[], None]) -> None:
        """Call back on the fleet's thread. An error in the callback ends the node."""

    def command(self, command: Command, sender: str) -> None:
        """Raises InputError if the command is refused. `sender` is for the command log."""


class Adapter:
    """It reads its options when it is made. All calls come on the fleet's thread, and none may
    block it."""

    def drives(self, agv: str) -> bool:
        """Whether this AGV's poses come from here rather than from a topic."""
        return False

    def start(self, host: AdapterHost) -> None:
        """The journal is open, and nothing is published yet."""

    def on_turn(self, changes: Changes) -> None:
        """What has just been stored. It comes at least 20 times a second, and is often empty."""

    def on_state(self, state: Json) -> None:
        """What `fleet/state` has just said. Its `routes` change later, so copy them to keep."""

    def close(self) -> None:
        """Comes once `start` has returned, and before the service closes."""
