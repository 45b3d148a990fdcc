"""What must be kept of a map to tell later how another one differs from it."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import Point, Roadmap

Ends = tuple[str, str]


class Place(NamedTuple):
    x: float
    y: float
    level: str | None


class Line(NamedTuple):
    start: str
    end: str
    closed: bool
    via: tuple[Point, ...]


@dataclass(frozen=True)
class Outline:
    """`checksums` has each part of the map, by kind and name. A node's leaves out its position."""

    frame: str
    nodes: Mapping[str, Place]
    lanes: tuple[Line, ...]
    checksums: Mapping[str, Mapping[str, int]]

    @classmethod
    def of(cls, roadmap: Roadmap) -> "Outline":
        lanes: dict[str, int] = {}
        for lane in roadmap.lanes:  # several may join the same two nodes
            name = "\n".join(sorted((lane.start, lane.end)))
            lanes[name] = lanes.get(name, 0) + _checksum(lane)
        scenery = roadmap.occupancy, roadmap.walls, roadmap.racks, roadmap.scenery
        checksums = {
            "node": {n.name: _checksum(replace(n, x=0, y=0)) for n in roadmap.nodes.values()},
            "lane": lanes,
            "zone": {zone.name: _checksum(sorted(zone.nodes)) for zone in roadmap.zones},
            "area": {area.name: _checksum(area) for area in roadmap.areas},
            "lift": {lift.name: _checksum(lift) for lift in roadmap.lifts},
            "door": {door.name: _checksum(door) for door in roadmap.doors},
            "": {"walls or racks": _checksum(scenery), "map ids": _checksum(roadmap.map_ids)},
        }
        return cls(
            roadmap.frame,
            {n.name: Place(n.x, n.y, n.level) for n in roadmap.nodes.values()},
            tuple(Line(lane.start, lane.end, lane.closed, lane.via) for lane in roadmap.lanes),
            checksums,
        )

    @property
    def closed(self) -> frozenset[Ends]:
        return frozenset(lane[:2] for lane in self.lanes if lane.closed)

    def points(self, lane: Line) -> list[Point]:
        return [self.nodes[lane.start][:2], *lane.via, self.nodes[lane.end][:2]]


def _plain(value: Any) -> Any:
    """Fields that are not set are left out, so that a later version may add some."""
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, np.ndarray):
        return zlib.crc32(value.tobytes())
    return {key: each for key, each in vars(value).items() if _is_set(each)}


def _is_set(field: object) -> bool:
    return bool(field) if isinstance(field, bool | tuple | frozenset) else field is not None


_ENCODER = json.JSONEncoder(default=_plain, sort_keys=True, check_circular=False)


def _checksum(value: object) -> int:
    return zlib.crc32(_ENCODER.encode(value).encode())
