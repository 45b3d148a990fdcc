"""Which level each AGV is on. A pose does not say, so only a lift changes it."""

import math
from collections.abc import Mapping

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.roadmap import Point, Roadmap


def first_level(agv: Agv, roadmap: Roadmap) -> str | None:
    """The level on which an AGV joins the fleet. Raises InputError if that is not known."""
    if agv.level in roadmap.levels:
        return agv.level
    if agv.level is None and agv.start and agv.start in roadmap.nodes:
        return roadmap.nodes[agv.start].level
    if agv.level is None and len(roadmap.levels) < 2:
        return next(iter(roadmap.levels), None)
    levels = ", ".join(map(quoted, roadmap.levels))
    raise InputError(f'AGV {quoted(agv.name)} needs a "start", or one of {levels} as its "level"')


class AgvLevels:
    """Each level may have its own frame. An AGV changes frames at some time during a ride."""

    def __init__(self, roadmap: Roadmap, plane: SideBySide, tolerance: float) -> None:
        self.of: dict[str, str | None] = {}
        self.in_other_frame: set[str] = set()  # riders whose last pose was in another level's frame
        self._roadmap, self._plane, self._tolerance = roadmap, plane, tolerance
        self._riders: Mapping[str, str] = {}  # the lift that each stands in
        self._cabins = {lift.name: [roadmap.nodes[n] for n in lift.nodes] for lift in roadmap.lifts}

    def set_riders(self, riders: Mapping[str, str]) -> None:
        self._riders = riders
        self.in_other_frame &= riders.keys()

    def forget(self, agv: str) -> None:
        del self.of[agv]
        self.set_riders({name: lift for name, lift in self._riders.items() if name != agv})

    def change(self, agv: str, start: str, end: str) -> None:
        """A lift has taken an AGV from one cabin to another."""
        self.of[agv] = self._roadmap.nodes[end].level
        if math.dist(*self._roadmap.positions((start, end))) > self._tolerance:
            self.in_other_frame.add(agv)

    def place(self, agv: str, x: float, y: float) -> Point:
        """Where a pose lies in the plane."""
        if agv in self._riders:
            x, y = self._in_cabin(agv, x, y)
        return self._plane.to_plane(x, self.of[agv]), y

    def _in_cabin(self, agv: str, x: float, y: float) -> Point:
        cabins = self._cabins[self._riders[agv]]
        own = next(cabin for cabin in cabins if cabin.level == self.of[agv])
        self.in_other_frame.discard(agv)
        for cabin in (own, *cabins):
            if math.dist((x, y), (cabin.x, cabin.y)) <= self._tolerance:
                if cabin is not own:
                    self.in_other_frame.add(agv)
                    return x - cabin.x + own.x, y - cabin.y + own.y
                break
        return x, y
