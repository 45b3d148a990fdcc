"""How an AGV differs from one that simply drives the last path that it was sent."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Traits:
    # It does a stop's action, and it stops when paused. A new path does not replace its old one.
    takes_orders: bool = False
    line_guided: bool = False  # it can be sent only from node to node


@dataclass(frozen=True)
class FleetTraits:
    """The traits of each AGV. `usual` is for any AGV that is not in `by_agv`."""

    usual: Traits = Traits()
    by_agv: Mapping[str, Traits] = field(default_factory=dict)

    def of(self, agv: str) -> Traits:
        return self.by_agv.get(agv, self.usual)

    @property
    def any_takes_orders(self) -> bool:
        return any(traits.takes_orders for traits in (self.usual, *self.by_agv.values()))

    @property
    def any_line_guided(self) -> bool:
        return any(traits.line_guided for traits in (self.usual, *self.by_agv.values()))
