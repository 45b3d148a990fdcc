"""How a new map differs from the one before, and what that means for the fleet's state."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from shapely.geometry import LineString

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.outline import Ends, Line, Outline
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.status import Controls, Path, Saved, Space

MOVED = 5e-4  # metres
SAME_LINE = 0.25  # metres beside a lane that is gone, within which a new lane replaces it
MOST_NAMED = 5  # in one line of the description


class MapChange:
    def __init__(self, old: Outline, new: Outline) -> None:
        self.old, self.new = old, new

    @cached_property
    def description(self) -> tuple[str, ...]:
        """A phrase for each kind of change. Empty if the two maps are the same."""
        return tuple(self._phrases())

    def applied_to(self, saved: Saved) -> tuple[Saved, list[str]]:
        """The state for the new map, and warnings. Raises InputError if an AGV has no place there.

        Space is geometry, so it stays where it is.
        """
        held = {**self._lost_starts(saved.controls.agvs), **saved.spaces}
        spaces = {agv: self._space(agv, space) for agv, space in held.items()}
        controls, warnings = self._controls(saved.controls)
        return replace(saved, spaces=spaces, controls=controls), warnings

    def _phrases(self) -> Iterator[str]:
        old, new = self.old, self.new
        if old.frame != new.frame:
            yield f"its frame is now {quoted(new.frame)}"
        kept = (name for name in new.nodes if name in old.nodes)
        metres = {name: math.dist(old.nodes[name][:2], new.nodes[name][:2]) for name in kept}
        if moved := [name for name in metres if metres[name] > MOVED]:
            most = f"{'up to ' * (len(moved) > 1)}{max(metres.values()):.3g} m"
            yield f"{_named('node', moved)} moved by {most}"
        for kind, now in new.checksums.items():
            before = old.checksums.get(kind, {})
            for how, names in (
                ("added", [name for name in now if name not in before]),
                ("removed", [name for name in before if name not in now]),
                ("changed", [name for name in now if before.get(name, now[name]) != now[name]]),
            ):
                if names:
                    yield f"{_named(kind, names) if kind else ' and '.join(names)} {how}"

    def _controls(self, controls: Controls) -> tuple[Controls, list[str]]:
        """What an operator has closed or opened stays so. For other lanes, the new map decides."""
        by_hand = controls.closed - self.old.closed
        opened = self._same_lanes(self.old.closed - controls.closed)
        gone = [lane for lane in by_hand if not self._same_lanes([lane])]
        heirs = self._heirs(gone)
        closed = (self.new.closed - opened) | self._same_lanes(by_hand) | heirs
        warnings = []
        if gone:
            fate = f"; {_lanes(heirs)} closed in that place" if heirs else ""
            warnings.append(f"closed {_lanes(gone)} no longer on the map{fate}")
        areas = tuple(
            replace(
                area,
                level=self.levels.get(area.level, area.level),
                lanes=self._same_lanes(area.lanes),
            )
            for area in controls.areas
        )
        return replace(controls, closed=closed, areas=areas), warnings

    def _same_lanes(self, lanes: Collection[Ends]) -> frozenset[Ends]:
        """Those of the new map that join the same nodes, in either direction."""
        return frozenset(e for lane in lanes for e in (lane, lane[::-1]) if e in self._new_ends)

    @cached_property
    def _new_ends(self) -> set[Ends]:
        return {lane[:2] for lane in self.new.lanes}

    def _heirs(self, gone: Collection[Ends]) -> frozenset[Ends]:
        """The added lanes that run where these did, as when a lane is split or a node renamed."""
        if not gone:
            return frozenset()
        old_ends = {lane[:2] for lane in self.old.lanes}
        olds = [lane for lane in self.old.lanes if lane[:2] in gone]
        added = (lane for lane in self.new.lanes if lane[:2] not in old_ends)
        return frozenset(new[:2] for new in added if any(self._runs_on(new, old) for old in olds))

    def _runs_on(self, new: Line, old: Line) -> bool:
        level = self.old.nodes[old.start].level
        if self.levels.get(level, level) != self.new.nodes[new.start].level:
            return False
        line, before = LineString(self.new.points(new)), LineString(self.old.points(old))
        shared = line.intersection(before.buffer(SAME_LINE, cap_style=2)).length  # 2: flat ends
        return bool(shared > min(3 * SAME_LINE, 0.9 * line.length, 0.9 * before.length))

    @cached_property
    def levels(self) -> dict[str | None, str | None]:
        """The new name of each level that is still there. A renamed one is known by its nodes."""
        old, new = self.old.nodes, self.new.nodes
        before, now = ({place.level for place in nodes.values()} for nodes in (old, new))
        if len(before) == len(now) == 1:
            return {before.pop(): now.pop()}
        pairs = Counter((old[name].level, new[name].level) for name in old if name in new)
        renamed = dict(pair for pair, _ in reversed(pairs.most_common()))
        return renamed | {level: level for level in now}

    def _lost_starts(self, agvs: Iterable[Agv]) -> dict[str, Space]:
        """An AGV that has never reported holds the place of its start, also if that node goes."""
        spaces = {}
        for agv in agvs:
            if agv.start and agv.start in self.old.nodes and agv.start not in self.new.nodes:
                x, y, level = self.old.nodes[agv.start]
                spaces[agv.name] = Space((), ((Waypoint(None, x, y, 0.0, 0.0, level),),))
        return spaces

    def _space(self, agv: str, space: Space) -> Space:
        path, *earlier = (self._path(agv, each) for each in (space.path, *space.earlier))
        return Space(path, tuple(earlier))

    def _path(self, agv: str, path: Path) -> Path:
        if path and (level := path[0].level) not in self.levels:
            where = f"level {quoted(level)}" if level else "a level"
            raise InputError(
                f"{agv} is on {where} that the new map does not have; with the old map, send it "
                "to another level or remove it"
            )
        return tuple(
            replace(
                point,
                node=point.node if point.node in self.new.nodes else None,
                level=self.levels[path[0].level],
            )
            for point in path
        )


def _lanes(lanes: Collection[Ends]) -> str:
    names = ["\n".join(lane) for lane in sorted(lanes)]
    return f"{_named('lane', names)} {'are' if len(names) > 1 else 'is'}"


def _named(kind: str, names: Sequence[str]) -> str:
    shown = ", ".join("-".join(map(quoted, name.split("\n"))) for name in names[:MOST_NAMED])
    more = f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return f"{kind}{'s' * (len(names) > 1)} {shown}{more}"
