"""How an AGV differs from one that simply drives the last path that it was sent."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gaco_fleet.model.agv import Agv


@dataclass(frozen=True)
class Traits:
    takes_orders: bool = False  # it stops when paused, and a new path does not replace its old one
    line_guided: bool = False  # it can be sent only from node to node
    does_any_action: bool = False  # unless its own `actions` say which
    action_time: float = 10.0  # seconds that an action is expected to take, unless it has its own

    def does_actions(self, agv: Agv) -> bool:
        if agv.actions is None:
            return self.takes_orders or self.does_any_action
        return bool(agv.actions)

    def does(self, agv: Agv, action: str) -> bool:
        return self.does_actions(agv) and (agv.actions is None or action in agv.actions)

    def seconds_for(self, agv: Agv, action: str | None) -> float:
        """How long a stop's action is expected to take. It is 0 if that is left out."""
        if action is None or not self.does(agv, action):
            return 0.0
        return self.action_time if agv.action_time is None else agv.action_time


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
