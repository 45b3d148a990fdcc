"""The lanes and areas that operators have closed or slowed."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.maps.areas import lanes_at, lanes_through, nodes_in, ways_out
from gaco_fleet.model.commands import RestrictArea, SetLane
from gaco_fleet.model.roadmap import Area, Roadmap
from gaco_fleet.model.status import Controls, Restriction
from gaco_fleet.planning.live.site import Site


class Restrictions:
    """Each restriction stands by itself. A lane is open only if none of them closes it."""

    def __init__(self, roadmap: Roadmap, site: Site, agenda: Agenda) -> None:
        self._roadmap, self._site, self._agenda = roadmap, site, agenda
        self.closed = site.closed  # the lanes that were closed singly
        self.areas: tuple[Restriction, ...] = ()
        self.next_end = math.inf  # of the areas that are restricted for a time

    def restore(self, controls: Controls) -> None:
        """The map may have changed, so the lanes of each area are found again."""
        self.closed = controls.closed
        self._set(map(self._placed, controls.areas))

    def set_lane(self, command: SetLane) -> None:
        start, end = command.start, command.end
        lanes = {(start, end), (end, start)} & {(la.start, la.end) for la in self._roadmap.lanes}
        if not lanes:
            raise InputError(f"no lane joins {quoted(start)} and {quoted(end)}")
        self.closed = self.closed | lanes if command.closed else self.closed - lanes
        self._set(self.areas)

    def restrict(self, command: RestrictArea, now: float) -> None:
        """An area can be closed and slowed at once. A command replaces the last of its kind."""
        name, until = command.name, math.inf if command.seconds is None else now + command.seconds
        if command.drawn and name in self._names_on_map():
            raise InputError(f"the map has an area or a zone {quoted(name)}; choose another name")
        shape = command.drawn or self._known(name)
        new = self._placed(
            Restriction(name, command.speed_limit, until, shape.polygon, shape.level)
        )
        if not new.lanes:
            raise InputError(f"no lane runs through the area {quoted(name)}")
        others = (a for a in self.areas if (a.name, a.is_closed) != (name, new.is_closed))
        self._set([*others, new])

    def lift(self, name: str) -> None:
        self._known(name)
        self._set(area for area in self.areas if area.name != name)

    def expire(self, now: float) -> None:
        for area in (area for area in self.areas if area.until <= now):
            how = "closed" if area.is_closed else "slowed"
            self._agenda.warn(f"the area {quoted(area.name)} is no longer {how}; its time is over")
        self._set(area for area in self.areas if area.until > now)
        self._agenda.site_changed()

    def _names_on_map(self) -> list[str]:
        return [each.name for each in self._roadmap.areas] + [z.name for z in self._roadmap.zones]

    def _known(self, name: str) -> Area:
        """An area that a command has drawn is known for as long as it is restricted."""
        for area in self.areas:
            if area.name == name:
                return Area(name, area.polygon, area.level)
        if name not in (names := self._names_on_map()):
            hint = suggestion(name, [*names, *(area.name for area in self.areas)])
            raise InputError(f"no area or zone {quoted(name)}{hint}")
        return Area(name, ())

    def _placed(self, area: Restriction) -> Restriction:
        """With its lanes. An area that has left the map keeps the shape that it had."""
        roadmap = self._roadmap
        for zone in roadmap.zones:
            if zone.name == area.name:
                return replace(area, polygon=(), level=None, lanes=lanes_at(zone.nodes, roadmap))
        own = Area(area.name, area.polygon, area.level)
        shape = next((each for each in roadmap.areas if each.name == area.name), own)
        lanes = lanes_through(shape, roadmap) if shape.polygon else area.lanes
        return replace(area, polygon=shape.polygon, level=shape.level, lanes=lanes)

    def _set(self, areas: Iterable[Restriction]) -> None:
        self.areas = tuple(areas)
        self.next_end = min((area.until for area in self.areas), default=math.inf)
        limits: dict[tuple[str, str], float] = {}
        for area in self.areas:
            if area.speed_limit is not None:
                limits |= {la: min(area.speed_limit, limits.get(la, math.inf)) for la in area.lanes}
        if limits != self._site.slowed:
            self._site.slow_only(limits)
        closed = self.closed.union(*(area.lanes for area in self.areas if area.is_closed))
        exits = self._exits()
        if (closed, exits) != (self._site.closed, self._site.exits):
            self._site.exits = exits
            self._site.close_only(closed)

    def _exits(self) -> frozenset[tuple[str, str]]:
        """An AGV may leave a closed area, but not over a lane that only crosses another."""
        inside, shut = set[str](), set(self.closed)
        for area in (area for area in self.areas if area.is_closed):
            nodes = set(self._nodes_in(area))
            inside |= nodes
            shut |= {lane for lane in area.lanes if nodes.isdisjoint(lane)}
        return ways_out(inside, shut, self._roadmap)

    def _nodes_in(self, area: Restriction) -> Collection[str]:
        if area.polygon:
            return nodes_in(Area(area.name, area.polygon, area.level), area.lanes, self._roadmap)
        return next((zone.nodes for zone in self._roadmap.zones if zone.name == area.name), ())
