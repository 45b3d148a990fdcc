"""Adding lifts and doors to a map, whatever its format."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gaco_fleet.common.geometry import segment_to_segment
from gaco_fleet.maps.geometry import Segments
from gaco_fleet.model.devices import Gateways
from gaco_fleet.model.roadmap import Door, Lift, Point, Roadmap

# For a file that does not say.
LIFT_SECONDS = 10.0
DOOR_SECONDS = 4.0

_TOUCHING = 1e-6  # metres


def with_devices(roadmap: Roadmap, lifts: Iterable[Lift], doors: Iterable[Door]) -> Roadmap:
    """The nodes in a cabin or a doorway get the tag no_hold, and no AGV parks there."""
    roadmap = replace(roadmap, lifts=tuple(lifts), doors=tuple(doors))
    nodes = dict(roadmap.nodes)
    for name in Gateways.of(roadmap).nodes:
        nodes[name] = replace(
            nodes[name], tags=nodes[name].tags - {"parking", "charger"} | {"no_hold"}
        )
    return replace(roadmap, nodes=nodes)


def in_level_order(levels: Iterable[str]) -> list[str]:
    """For a file that gives no heights: `B2`, `B1`, `L1`, `L2`, `L10`, and `-1` before `0`."""

    def height(level: str) -> tuple[float, str]:
        number = re.search(r"-?[0-9]+(\.[0-9]+)?", level)
        below = -1 if re.match(r"[Bb][0-9]", level) else 1
        return below * float(number[0]) if number else 0.0, level

    return sorted(levels, key=height)


def lanes_across(roadmap: Roadmap, start: Point, end: Point) -> tuple[tuple[str, str], ...]:
    """The ends of each lane that meets a line. The map must have one level."""
    segments = Segments.of(roadmap)
    apart = segment_to_segment(np.array(start), np.array(end), segments.starts, segments.ends)
    lanes = (roadmap.lanes[index] for index in segments.lanes[apart <= _TOUCHING])
    return tuple({frozenset((la.start, la.end)): (la.start, la.end) for la in lanes}.values())
