"""An order or an update of one, whatever the version."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gaco_fleet.adapters.vda5050.way import Step

# An id's start tells a node that has been restarted what the AGV is doing.
OURS = "gaco-"
DRIVE = f"{OURS}drive-"


def new_id(start: str) -> str:
    return start + uuid.uuid4().hex[:12]


@dataclass(frozen=True)
class Action:
    id: str
    type: str
    parameters: tuple[tuple[str, str | float | bool], ...] = ()


@dataclass(frozen=True)
class Order:
    id: str
    map_id: str | None  # with None, nodes have no position
    base: tuple[Step, ...]
    horizon: tuple[Step, ...] = ()
    update: int = 0
    first_sequence: int = 0
    reach: float = 0.0  # metres from its first node at which the AGV may start
    action: Action | None = None  # at its only node

    @property
    def last_sequence(self) -> int:
        """Of the base's last node."""
        return self.first_sequence + 2 * (len(self.base) - 1)

    def extended(self, released: Sequence[Step], horizon: Sequence[Step]) -> "Order":
        """The next update, which starts at the last released node."""
        return replace(
            self,
            base=(self.base[-1], *released),
            horizon=tuple(horizon),
            update=self.update + 1,
            first_sequence=self.last_sequence,
        )
