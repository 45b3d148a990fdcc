"""An AGV's clearance and the rest of its route, as a base and a horizon."""

import math
from collections.abc import Collection
from itertools import pairwise

from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.state import State
from gaco_fleet.adapters.vda5050.way import OrderLeg, Spot, Step, Ways, apart, node_id, spots_of
from gaco_fleet.common.progress import find
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.status import Path

REMEMBERED = 16  # spots behind the clearance's start
LONGEST_HORIZON = 50  # nodes


class Course:
    def __init__(self, ways: Ways, options: AgvOptions, settings: Settings) -> None:
        self._ways, self._options, self._settings = ways, options, settings
        self.cleared: list[Spot] = []
        # The fleet takes a spot for reached a little early, so a base may end at one of these.
        self._behind: list[Spot] = []
        self._beyond: list[Spot] = []  # the route, from the clearance's end

    def clear(self, path: Path) -> None:
        """An empty path means that the fleet has lost track of the AGV."""
        spots, old = spots_of(path), [*self._behind, *self.cleared]
        self._behind = old[: old.index(spots[0])] if spots and spots[0] in old else []
        while not set(spots).isdisjoint(self._behind) or len(self._behind) > REMEMBERED:
            del self._behind[0]
        self.cleared = spots

    def plan(self, schedule: Path) -> None:
        spots, end = spots_of(schedule), len(self.cleared) - 1
        self._beyond = spots[end:] if self.cleared and spots[: end + 1] == self.cleared else []

    def find(self, name: str) -> Spot | None:
        return next((s for s in (*self._behind, *self.cleared) if node_id(s) == name), None)

    def after(self, spot: Spot) -> list[Step] | None:
        """What is cleared beyond a spot, or None if the clearance does not run through it."""
        spots = [*self._behind, *self.cleared]
        return self._onward(spots[spots.index(spot) :]) if spot in spots else None

    def horizon(self, base_end: Spot, handlings: Collection[str]) -> list[Step]:
        """It ends at a stop with an action, since only an idle AGV takes that action's order."""
        if not self._options.horizon or self._beyond[:1] != [base_end]:
            return []
        ends = (index for index, spot in enumerate(self._beyond) if spot.node in handlings)
        end = min(next(ends, len(self._beyond)), 20 * LONGEST_HORIZON)
        return self._onward(self._beyond[: end + 1])[:LONGEST_HORIZON]

    def start(self, here: Spot, state: State) -> tuple[list[Step], float]:
        """The base of a new order, and how far from its first node the AGV may be."""
        tolerance, spots = self._settings.arrival_tolerance, self.cleared
        ahead = spots
        if legs := [OrderLeg.between(start, end) for start, end in pairwise(spots)]:
            index, along, _ = find(legs, here.x, here.y, tolerance)
            ahead = spots[index + (along >= legs[index].length) :]
        if self._options.line_guided:
            ahead = self._from_a_node(ahead, here, state)
        elif len(ahead) > 1 and apart(here, ahead[0]) > tolerance:
            ahead = [Spot(round(here.x, 3), round(here.y, 3)), *ahead[1:]]
        elif len(spots) > 1 and apart(here, ahead[0]) > tolerance:
            ahead = [Spot(round(here.x, 3), round(here.y, 3)), *ahead]
        if not ahead:
            return [], math.inf
        return [self._ways.step(ahead[0]), *self._onward(ahead)], self.reach(here, ahead[0], state)

    def reach(self, here: Spot, first: Spot, state: State) -> float:
        unseen = 0.0 if state.position else state.past_last_node
        return apart(here, first) + unseen + self._settings.arrival_tolerance

    def _from_a_node(self, ahead: list[Spot], here: Spot, state: State) -> list[Spot]:
        """Between nodes, an order starts at the one behind, with the AGV in its reach."""
        if ahead[0].node:
            return ahead
        index = next((index for index, spot in enumerate(ahead) if spot.node), None)
        if index is None:
            return []
        node = ahead[index]
        if node.node == state.last_node.id and apart(here, node) <= self._settings.lane_tolerance:
            return ahead[index:]
        behind = self._ways.lane_start(ahead[index - 1], node)
        return [behind, *ahead] if behind else []

    def _onward(self, spots: list[Spot]) -> list[Step]:
        return self._ways.onward(spots, self._options.line_guided)
