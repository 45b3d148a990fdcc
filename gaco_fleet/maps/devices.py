"""Adding lifts and doors to a map, whatever its format."""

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
    """The nodes in a cabin or a doorway get the tag no_hold."""
    roadmap = replace(roadmap, lifts=tuple(lifts), doors=tuple(doors))
    nodes = dict(roadmap.nodes)
    for name in Gateways.of(roadmap).nodes:
        nodes[name] = replace(nodes[name], tags=nodes[name].tags | {"no_hold"})
    return replace(roadmap, nodes=nodes)


def lanes_across(roadmap: Roadmap, start: Point, end: Point) -> tuple[tuple[str, str], ...]:
    """The ends of each lane that meets a line. The map must have one level."""
    segments = Segments.of(roadmap)
    apart = segment_to_segment(np.array(start), np.array(end), segments.starts, segments.ends)
    lanes = (roadmap.lanes[index] for index in segments.lanes[apart <= _TOUCHING])
    return tuple({frozenset((la.start, la.end)): (la.start, la.end) for la in lanes}.values())
