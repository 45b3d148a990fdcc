"""The interface between a running fleet and an adapter, such as VDA 5050 or HTTP."""

from collections.abc import Callable, Hashable
from typing import Protocol

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.model.commands import Command
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.scenario.agv_types import AgvTypes
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.rebuild_queue import Answer
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import Json


class Logger(Protocol):
    def info(self, text: str) -> None: ...

    def warn(self, text: str) -> None: ...

    def warn_once(self, fault: Hashable, text: str) -> None: ...


class AdapterHost(Protocol):
    """The running fleet, as an adapter sees it. Only `soon` may be used from another thread.

    After a reload, `roadmap` and `service.manager` are other objects than before.
    """

    @property
    def roadmap(self) -> Roadmap: ...

    @property
    def agv_types(self) -> AgvTypes: ...

    @property
    def service(self) -> FleetService: ...

    @property
    def clock(self) -> FleetClock: ...

    @property
    def identity(self) -> ManagerIdentity: ...

    @property
    def log(self) -> Logger: ...

    def now(self) -> float:
        """Read the clock, and return the fleet time."""

    def soon(self, callback: Callable[[], None]) -> None:
        """Call back on the fleet's thread. An error in the callback ends the node."""

    def command(self, command: Command, sender: str) -> Answer | None:
        """Raises InputError if the command is refused. `sender` is for the command log.

        A reload is answered later.
        """


class Adapter:
    """Every method is called on the fleet's thread, and must return without waiting."""

    def drives(self, agv: str) -> bool:
        """Whether this AGV's poses come from here rather than from a topic."""
        return False

    def start(self, host: AdapterHost) -> None:
        """Called when the journal is open, before anything is published."""

    def on_rebuild(self) -> None:
        """Called before the first `on_turn` of a new manager, which may have a new map."""

    def on_turn(self, changes: Changes) -> None:
        """Called with what was just stored, 20 times a second or more. It is often empty."""

    def on_state(self, state: Json) -> None:
        """Called with each `fleet/state`. Its `routes` change later, so copy them to keep them."""

    def close(self) -> None:
        """Called before the service closes, if `start` has returned."""
