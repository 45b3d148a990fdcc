"""A site's nodes and lanes, whatever file they came from."""

import cmath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Bounds = tuple[Point, Point]  # the least x and y, and the greatest
Facing = Literal["forward", "backward"]

TAGS = ("station", "parking", "charger", "no_hold", "no_turn")
BLOCKING = ("NONE", "SOFT", "HARD")
_OPPOSITE: dict[Facing, Facing] = {"forward": "backward", "backward": "forward"}


@dataclass(frozen=True)
class RequiredAction:
    """A VDA 5050 action that goes with a node or a lane in every order."""

    name: str
    blocking: str = "HARD"  # one of BLOCKING
    parameters: str = "{}"  # a JSON object
    types: frozenset[str] = frozenset()  # if any are listed, it is only for AGVs of these types

    def is_for(self, agv_type: str | None) -> bool:
        return not self.types or agv_type in self.types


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
    level: str | None = None  # either all nodes of a map have one, or none has
    actions: tuple[RequiredAction, ...] = ()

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
    types: frozenset[str] = frozenset()  # if any are listed, only AGVs of these types may use it
    load: Literal["loaded", "empty"] | None = None  # only AGVs in this state may use it
    # An AGV's front points from `start` to `end`, or the other way, whichever way it drives.
    facing: Facing | None = None
    # For the direction from `start`, and for the direction from `end`.
    actions: tuple[RequiredAction, ...] = field(default=(), compare=False)
    back_actions: tuple[RequiredAction, ...] = field(default=(), compare=False)

    def admits(self, agv_type: str | None, loaded: bool) -> bool:
        fits_load = self.load in (None, "loaded" if loaded else "empty")
        return fits_load and (not self.types or agv_type in self.types)

    def mirrored(self) -> "Lane":
        """The lane from `end` to `start`. An AGV's front points the same way on both."""
        facing = self.facing and _OPPOSITE[self.facing]
        turned = replace(self, start=self.end, end=self.start, via=self.via[::-1], facing=facing)
        return replace(turned, actions=self.back_actions, back_actions=self.actions)


@dataclass(frozen=True)
class Zone:
    """Only one AGV at a time may use these nodes and the lanes between them."""

    name: str
    nodes: tuple[str, ...]


@dataclass(frozen=True)
class Area:
    """A part of the floor that an operator can close or slow."""

    name: str
    polygon: tuple[Point, ...]
    level: str | None = None


@dataclass(frozen=True)
class Lift:
    """`nodes` are its cabin on each level, in order. It takes `seconds` from one to the next."""

    name: str
    nodes: tuple[str, ...]
    seconds: float


@dataclass(frozen=True)
class Door:
    """It shuts all lanes between these pairs of nodes, and takes `seconds` to open."""

    name: str
    lanes: tuple[tuple[str, str], ...]
    seconds: float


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
class Scenery:
    """What pictures show of one level besides its lanes."""

    occupancy: OccupancyGrid | None = None
    walls: tuple[tuple[Point, Point], ...] = ()
    racks: tuple[tuple[Point, Point], ...] = ()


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
    lifts: tuple[Lift, ...] = ()
    doors: tuple[Door, ...] = ()
    # A map with levels has its occupancy, walls and racks here, by level.
    scenery: Mapping[str, Scenery] = field(default_factory=dict, compare=False, repr=False)
    # The VDA 5050 mapId of each level that has another than its name.
    map_ids: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    side_by_side: bool = False  # its levels have been moved apart; see `model.levels`
    areas: tuple[Area, ...] = ()
    # The vehicles that the file describes, each with keys of a scenario's `agv_types`.
    agv_types: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    # The same file without its rules for types and loads, if it was read without a fleet.
    for_plain_discs: "Roadmap | None" = field(default=None, compare=False, repr=False)

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """In the order of their first nodes."""
        return tuple(dict.fromkeys(n.level for n in self.nodes.values() if n.level is not None))

    @property
    def is_building(self) -> bool:
        return bool(self.levels or self.doors)

    @cached_property
    def devices(self) -> dict[str, Lift | Door]:
        listed: tuple[Lift | Door, ...] = (*self.lifts, *self.doors)
        return {device.name: device for device in listed}

    @cached_property
    def rides(self) -> list[tuple[str, str, Lift]]:
        """Each lift's way from one level to the next, as two nodes."""
        return [(*ends, lift) for lift in self.lifts for ends in pairwise(lift.nodes)]

    def on_level(self, level: str) -> "Roadmap":
        """One level as a map of its own, with its doors but without lifts."""
        nodes = {name: node for name, node in self.nodes.items() if node.level == level}
        zones = (Zone(z.name, tuple(n for n in z.nodes if n in nodes)) for z in self.zones)
        scenery = self.scenery.get(level, Scenery())
        return Roadmap(
            {name: replace(node, level=None) for name, node in nodes.items()},
            tuple(lane for lane in self.lanes if lane.start in nodes),
            tuple(zone for zone in zones if zone.nodes),
            self.frame,
            occupancy=scenery.occupancy,
            walls=scenery.walls,
            racks=scenery.racks,
            doors=tuple(door for door in self.doors if door.lanes[0][0] in nodes),
        )

    def points(self, lane: Lane) -> list[Point]:
        """The lane's polyline, ends included."""
        start, end = self.nodes[lane.start], self.nodes[lane.end]
        return [(start.x, start.y), *lane.via, (end.x, end.y)]

    def positions(self, names: Iterable[str]) -> tuple[Point, ...]:
        return tuple((self.nodes[name].x, self.nodes[name].y) for name in names)

    def tagged(self, tag: str) -> list[Node]:
        return [node for node in self.nodes.values() if tag in node.tags]

    def nearest(self, x: float, y: float, level: str | None = None) -> Node:
        """On one level, if that is given, and else on any."""
        nodes, positions = self._positions
        distances = np.hypot(positions[:, 0] - x, positions[:, 1] - y)
        if level is not None:
            distances[[node.level != level for node in nodes]] = np.inf
        return nodes[int(distances.argmin())]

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
