"""A site's nodes and lanes, whatever file they came from."""

import cmath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Bounds = tuple[Point, Point]  # the least x and y, and the greatest

TAGS = ("station", "parking", "charger", "no_hold")


@dataclass(frozen=True)
class Node:
    name: str
    x: float
    y: float
    yaw: float | None = None
    tags: frozenset[str] = frozenset()
    aliases: tuple[str, ...] = ()  # other names that a stop may use, such as its station's
    # Who may charge or park here: the AGVs of these types, and those with these names.
    types: frozenset[str] = frozenset()
    agvs: frozenset[str] = frozenset()

    def admits(self, agv: str, agv_type: str | None) -> bool:
        """Whether an AGV may charge or park here. Any may, if the node lists nobody."""
        return not (self.types or self.agvs) or agv in self.agvs or agv_type in self.types


@dataclass(frozen=True)
class Lane:
    """A polyline from node `start` through `via` to node `end`. A closed lane can be opened."""

    start: str
    end: str
    one_way: bool = False
    speed_limit: float | None = None
    via: tuple[Point, ...] = ()
    closed: bool = False
    # Its VDA 5050 edge id. `back_id` is for the direction from `end`, if that has another id.
    id: str | None = field(default=None, compare=False)
    back_id: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Zone:
    """Only one AGV at a time may use these nodes and the lanes between them."""

    name: str
    nodes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """A map's image. Row 0 is at the bottom. `origin` is x, y and yaw of the lower left corner."""

    free: NDArray[np.bool_]
    occupied: NDArray[np.bool_]  # a pixel that is neither free nor occupied is unknown or kept out
    resolution: float
    origin: tuple[float, float, float]

    @property
    def bounds(self) -> Bounds:
        height, width = (pixels * self.resolution for pixels in self.free.shape)
        return bounds_of(self.to_map((x, y)) for x in (0, width) for y in (0, height))

    def to_map(self, point: Point) -> Point:
        """From metres along the image's edges to the map's frame."""
        x, y, yaw = self.origin
        turned = complex(*point) * cmath.rect(1, yaw)
        return x + turned.real, y + turned.imag

    def to_image(self, point: Point) -> Point:
        x, y, yaw = self.origin
        turned = complex(point[0] - x, point[1] - y) / cmath.rect(1, yaw)
        return turned.real, turned.imag


@dataclass(frozen=True)
class Roadmap:
    nodes: Mapping[str, Node]
    lanes: tuple[Lane, ...]
    zones: tuple[Zone, ...] = ()
    frame: str = "map"
    notes: tuple[str, ...] = field(default=(), compare=False)  # what its reader chose or left out
    occupancy: OccupancyGrid | None = field(default=None, compare=False, repr=False)
    # For pictures and simulators only. A wall has two ends, and a rack two opposite corners.
    walls: tuple[tuple[Point, Point], ...] = field(default=(), compare=False, repr=False)
    racks: tuple[tuple[Point, Point], ...] = field(default=(), compare=False, repr=False)

    def points(self, lane: Lane) -> list[Point]:
        """The lane's polyline, ends included."""
        start, end = self.nodes[lane.start], self.nodes[lane.end]
        return [(start.x, start.y), *lane.via, (end.x, end.y)]

    def positions(self, names: Iterable[str]) -> tuple[Point, ...]:
        return tuple((self.nodes[name].x, self.nodes[name].y) for name in names)

    def tagged(self, tag: str) -> list[Node]:
        return [node for node in self.nodes.values() if tag in node.tags]

    def nearest(self, x: float, y: float) -> Node:
        nodes, positions = self._positions
        return nodes[int(np.hypot(positions[:, 0] - x, positions[:, 1] - y).argmin())]

    def joined(self, first: str, second: str) -> bool:
        """Whether a lane runs between two nodes, in either direction."""
        return (first, second) in self._ends or (second, first) in self._ends

    @cached_property
    def names(self) -> dict[str, str]:
        """The node that each name and alias stands for."""
        aliases = {alias: node.name for node in self.nodes.values() for alias in node.aliases}
        return aliases | {name: name for name in self.nodes}

    @cached_property
    def bounds(self) -> Bounds:
        """The rectangle around all nodes and lanes."""
        via = (point for lane in self.lanes for point in lane.via)
        return bounds_of((*self.positions(self.nodes), *via))

    @cached_property
    def _ends(self) -> set[tuple[str, str]]:
        return {(lane.start, lane.end) for lane in self.lanes}

    @cached_property
    def _positions(self) -> tuple[list[Node], NDArray[np.float64]]:
        nodes = list(self.nodes.values())
        return nodes, np.array([(node.x, node.y) for node in nodes], dtype=np.float64)


def bounds_of(points: Iterable[Point]) -> Bounds:
    xs, ys = zip(*points, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))
