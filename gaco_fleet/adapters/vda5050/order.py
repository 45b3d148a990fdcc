"""An order or an order update, in a form that fits every version."""

import json
import uuid
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gaco_fleet.adapters.vda5050.graph import OrderNode

# After a restart, the prefix of an order's id shows what the AGV is doing.
OUR_PREFIX = "gaco-"
DRIVE_PREFIX = f"{OUR_PREFIX}drive-"

Parameters = tuple[tuple[str, Any], ...]


def new_id(prefix: str) -> str:
    return prefix + uuid.uuid4().hex[:14]


def is_from_old_release(order_id: str) -> bool:
    """Fleet managers that take no part in the election end their ids with 12 digits, not 14."""
    return order_id.startswith(DRIVE_PREFIX) and len(order_id) == len(DRIVE_PREFIX) + 12


@dataclass(frozen=True)
class Action:
    id: str
    type: str
    parameters: Parameters = ()
    blocking: str = "NONE"


@dataclass(frozen=True)
class Order:
    id: str
    map_id: str | None  # with None, nodes have no position
    base: tuple[OrderNode, ...]
    horizon: tuple[OrderNode, ...] = ()
    update: int = 0
    first_sequence: int = 0
    reach: float = 0.0  # metres from its first node at which the AGV may start
    action: Action | None = None  # at its only node

    @property
    def last_sequence(self) -> int:
        """The sequenceId of the base's last node."""
        return self.first_sequence + 2 * (len(self.base) - 1)

    def required(self, sequence: int) -> list[Action]:
        """The map's actions for the node or edge with this sequenceId.

        Their ids tell where they belong, also after a restart. See `sequence_of`.
        """
        node = (*self.base, *self.horizon)[(sequence - self.first_sequence + 1) // 2]
        place = node.edge if sequence % 2 else node
        actions = []
        for index, each in enumerate(place.actions):
            # Another horizon may have other actions at the same place in the sequence.
            mark = zlib.crc32(f"{place.id} {index} {each.name}".encode())
            parameters = tuple(json.loads(each.parameters).items())
            action_id = f"{self.id}.{sequence}.{mark:x}"
            actions.append(Action(action_id, each.name, parameters, each.blocking))
        return actions

    def extended(self, released: Sequence[OrderNode], horizon: Sequence[OrderNode]) -> "Order":
        """The next update, which starts at the last released node."""
        return replace(
            self,
            base=(self.base[-1], *released),
            horizon=tuple(horizon),
            update=self.update + 1,
            first_sequence=self.last_sequence,
        ).without_repeats()

    def without_repeats(self) -> "Order":
        """Some AGVs reject a repeated edgeId, so the order ends before it. An update goes on."""
        seen: set[str] = set()
        for node in (*self.base, *self.horizon)[1:]:
            if node.edge.id in seen:
                break
            seen.add(node.edge.id)
        base = self.base[: len(seen) + 1]
        return replace(self, base=base, horizon=self.horizon[: len(seen) + 1 - len(base)])


def sequence_of(action_id: str, order_id: str) -> int | None:
    """The sequenceId of an action that the map requires, if it belongs to this order of ours."""
    order, _, rest = action_id.partition(".")
    number = rest.partition(".")[0]
    is_ours = order == order_id and order.startswith(OUR_PREFIX)
    return int(number) if is_ours and number.isdecimal() and len(number) < 11 else None
