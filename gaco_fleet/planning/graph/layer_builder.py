"""Builds the vertices, arcs and places of the layers, from the map's own graph."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.motion import BEND_ZONE, SHARP_BEND, turn
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.model.shape import Pose, Shape, Swept
from gaco_fleet.planning.graph import headings
from gaco_fleet.planning.graph.headings import Side, Turn
from gaco_fleet.planning.graph.kinds import Kind, Layer
from gaco_fleet.planning.graph.network import SHORTEST_ARC, Network
from gaco_fleet.planning.graph.records import BACKWARD, FORWARD, LOAD, NONE, TURN

IN_PLACE = 0.01  # metres that a turn or a change of load counts, so that none is made for nothing

Heading = float | None  # None in the layer of a disc


class LayerVertex(NamedTuple):
    base: int  # the map's vertex under it
    layer: int
    yaw: Heading
    is_middle: bool  # of a wide turn; no route ends there
    serves: bool  # a stop at its node
    loaded: bool


class LayerPlace(NamedTuple):
    """A move, a turn or a change of load, in both directions."""

    base: int  # the map's place under it
    layer: int
    area: Sequence[Swept]


class LayerArc(NamedTuple):
    """`head`, `tail` and `place` are indices of the builder's lists."""

    head: int
    place: int
    length: float
    limit: float
    heading: float  # of the AGV's body, if it has a front
    tail: int
    motion: int
    base: int = NONE  # the map's arc that it drives


class _Move(NamedTuple):
    arc: int
    motion: int
    yaw: Heading  # None for a disc, and for a move that keeps any heading


class LayerBuilder:
    def __init__(self, flat: Network, roadmap: Roadmap, onward: Sequence[bool]) -> None:
        """`onward` tells for each arc whether it runs from its lane's start towards its end."""
        self.layers: list[Shape] = [Shape()]
        self.vertices: list[LayerVertex] = []
        self.places: list[LayerPlace] = []
        self.arcs: list[LayerArc] = []

        self._flat, self._roadmap, self._onward = flat, roadmap, onward
        arcs = flat.graph.arcs
        exact = np.angle((flat.xy[arcs["head"]] - flat.xy[arcs["tail"]]) @ [1, 1j]).tolist()
        self._arcs = [
            LayerArc._make((*arc, FORWARD, n))._replace(heading=exact[n])
            for n, arc in enumerate(arcs.tolist())
        ]
        self._xy: list[list[float]] = flat.xy.tolist()
        self._holds: list[bool] = flat.graph.vertices["holds"].tolist()
        self._nodes = dict(enumerate(roadmap.nodes.values()))
        self._vias = {point for lane in roadmap.lanes for point in lane.via}
        self._sides = self._find_sides()
        self._numbers: dict[tuple[int, int, Heading], int] = {}  # by layer, base and heading
        self._move_places: dict[tuple[int, frozenset[int]], int] = {}

    def add(self, kind: Kind, starts: Sequence[tuple[int, float]]) -> int:
        """Returns the number of its first layer. `starts` are vertices with a heading."""
        first, moves = len(self.layers), [list(self._moves(layer)) for layer in kind]
        yaws = self._yaws([m for own in moves for m in own], starts) if kind[0].has_front else None
        for loaded, (layer, own) in enumerate(zip(kind, moves, strict=True)):
            self.layers.append(layer.shape)
            for base in range(len(self._xy)):
                self._add_point(base, None if yaws is None else yaws[base], bool(loaded))
            for move in own:
                self._add_move(move, layer, yaws)
        if len(kind) == 2:
            self._add_load_changes(first)
        return first

    def pose(self, vertex: int) -> Pose:
        x, y = self._xy[self.vertices[vertex].base]
        return x, y, self.vertices[vertex].yaw

    def _moves(self, layer: Layer) -> Iterator[_Move]:
        lanes = self._roadmap.lanes
        for arc, lane in zip(self._arcs, self._flat.lanes.tolist(), strict=True):
            if lane in layer.barred:
                continue
            if not layer.has_front or not self._has_direction(arc):
                yield _Move(arc.base, FORWARD, None)
                continue
            ahead, behind = ("forward", "backward")[:: 1 if self._onward[arc.base] else -1]
            if lanes[lane].facing != behind:
                yield _Move(arc.base, FORWARD, arc.heading)
            if lanes[lane].facing != ahead and layer.reverse_speed:
                yield _Move(arc.base, BACKWARD, arc.heading + math.pi)

    def _yaws(
        self, moves: Sequence[_Move], starts: Sequence[tuple[int, float]]
    ) -> dict[int, list[float]]:
        """The headings at each of the map's vertices, apart from those in the middle of a turn."""
        yaws: dict[int, list[float]] = {base: [] for base in range(len(self._xy))}
        kept = []
        for arc, yaw in ((self._arcs[move.arc], move.yaw) for move in moves):
            if yaw is None:
                kept.append((arc.tail, arc.head))
            else:
                yaws[arc.tail].append(yaw)
                yaws[arc.head].append(yaw)
        for base, node in self._nodes.items():
            if node.yaw is not None and "no_turn" not in node.tags:
                yaws[base].append(node.yaw)
        for base, yaw in starts:
            yaws[base].append(yaw)
        yaws = {base: headings.distinct(each) for base, each in yaws.items()}
        headings.shared(yaws, kept)
        return yaws

    def _add_point(self, base: int, yaws: Sequence[float] | None, loaded: bool) -> None:
        """All vertices of the newest layer at one point, and the turns between them."""
        layer, node = len(self.layers) - 1, self._nodes.get(base)
        turns = self._turns(base, node, yaws) if yaws else []
        middles = sorted({yaw for each in turns for yaw in each} - set(yaws or ()))
        for yaw in [None] if yaws is None else [*yaws, *middles]:
            fits = node is not None and (yaw is None or headings.serves(node, yaw))
            self._numbers[layer, base, yaw] = len(self.vertices)
            is_middle = yaw in middles
            self.vertices.append(
                LayerVertex(base, layer, yaw, is_middle, fits and not is_middle, loaded)
            )
        for each in turns:
            start, end = (self._numbers[layer, base, yaw] for yaw in each)
            self._add_in_place(TURN, start, end, self._swept_in(each, base))

    def _turns(self, base: int, node: Node | None, yaws: Sequence[float]) -> list[Turn]:
        if node is not None:
            return headings.turns_at_node(node, yaws)
        if tuple(self._xy[base]) in self._vias:
            return headings.turns_at_via(self._sides[base], self._holds[base], yaws)
        return []

    def _swept_in(self, made: Turn, base: int) -> list[Swept]:
        """A gentle turn may be made while driving through, so it reaches along the lanes."""
        shape, (x, y) = self.layers[-1], self._xy[base]
        area = [Swept(shape, [(x, y, made.start), (x, y, made.end)])]
        for heading, length, goes_on in self._sides[base] if turn(*made) <= SHARP_BEND else ():
            across = min(abs(math.remainder(heading - yaw, math.pi)) for yaw in made)
            if across <= SHARP_BEND:
                metres = BEND_ZONE if goes_on else min(length, BEND_ZONE)
                far = x + metres * math.cos(heading), y + metres * math.sin(heading), made.end
                area.append(Swept(shape, [(x, y, made.start), far]))
        return area

    def _add_move(self, move: _Move, layer: Layer, yaws: dict[int, list[float]] | None) -> None:
        arc, number = self._arcs[move.arc], len(self.layers) - 1
        reverse_limit = layer.reverse_speed if move.motion == BACKWARD else math.inf
        limit = min(self._flat.limits.item(move.arc), layer.speed_limit, reverse_limit)
        wanted: Sequence[Heading] = yaws[arc.tail] if yaws and move.yaw is None else [move.yaw]
        for yaw in wanted:
            tail, head = (
                self._numbers[number, end, headings.nearest(yaws[end], yaw or 0) if yaws else None]
                for end in (arc.tail, arc.head)
            )
            heading = self._flat.graph.arcs["heading"][move.arc] if yaw is None else turn(0.0, yaw)
            place = self._place_of_move(arc, tail, head)
            self.arcs.append(
                LayerArc(head, place, arc.length, limit, heading, tail, move.motion, move.arc)
            )

    def _place_of_move(self, arc: LayerArc, tail: int, head: int) -> int:
        key = arc.place, frozenset((tail, head))
        if key not in self._move_places:
            self._move_places[key] = len(self.places)
            poses = [self.pose(tail)] + [self.pose(head)] * (arc.base not in self._flat.rides)
            area = [Swept(self.layers[-1], poses)]
            self.places.append(LayerPlace(arc.place, len(self.layers) - 1, area))
        return self._move_places[key]

    def _add_load_changes(self, empty: int) -> None:
        for (layer, base, yaw), vertex in self._numbers.items():
            if layer == empty and self.vertices[vertex].serves:
                area = [Swept(self.layers[empty + 1], [self.pose(vertex)])]
                self._add_in_place(LOAD, vertex, self._numbers[empty + 1, base, yaw], area)

    def _add_in_place(self, motion: int, one: int, other: int, area: Sequence[Swept]) -> None:
        base, layer = self.vertices[other][:2]
        length = IN_PLACE * (1 + self._levels_around(base))
        for tail, head in (one, other), (other, one):
            heading = self.vertices[head].yaw or 0.0
            self.arcs.append(
                LayerArc(head, len(self.places), length, math.inf, heading, tail, motion)
            )
        self.places.append(LayerPlace(base, layer, area))

    def _levels_around(self, base: int) -> int:
        """It is least at one end of any ride. So no lift stops on the way for its AGV to turn."""
        name = self._flat.names[base]
        for lift in self._roadmap.lifts:
            if name in lift.nodes:
                return lift.nodes.index(name) * lift.nodes[::-1].index(name)
        return 0

    def _has_direction(self, arc: LayerArc) -> bool:
        return arc.length > SHORTEST_ARC and arc.base not in self._flat.rides

    def _find_sides(self) -> dict[int, list[Side]]:
        pieces = {arc.place: arc for arc in self._arcs if self._has_direction(arc)}.values()
        ends = defaultdict(list)
        for arc in pieces:
            ends[arc.tail].append((arc.heading, arc.length, arc.head))
            ends[arc.head].append((arc.heading + math.pi, arc.length, arc.tail))
        return {
            base: [Side(heading, length, len(ends[far]) > 1) for heading, length, far in ends[base]]
            for base in range(len(self._xy))
        }
