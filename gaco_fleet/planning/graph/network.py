"""A map as the planner sees it: vertices, arcs, and a table of which places conflict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from gaco_fleet.common.geometry import polyline_length
from gaco_fleet.common.jit import Array
from gaco_fleet.model.devices import Gate, Gateways
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Door, Lane, Point, Roadmap
from gaco_fleet.planning.graph.layers import Layers
from gaco_fleet.planning.graph.records import (
    ARC,
    CONFLICT,
    FORWARD,
    LOAD,
    NONE,
    PLACE,
    VERTEX,
    Graph,
)

SHORTEST_ARC = 1e-3  # metres; every move must take time, so that conflicting moves have an order
MOST_PIECES = 32  # for each straight, so that a map in large units still gives a small graph
ALWAYS = -math.inf  # the `room` of two places that conflict for AGVs of any size
RIDE_SPEED = 0.05  # a ride is an arc with this speed limit, which is below any AGV's own speed


@dataclass(frozen=True)
class Network:
    """The map's nodes are the first vertices, in the map's order. Levels lie side by side."""

    graph: Graph
    xy: Array  # [vertex]
    names: tuple[str | None, ...]  # [vertex]
    lanes: Array  # [arc]: index of its lane in the roadmap; rides are numbered after the lanes
    limits: Array  # [arc]: its speed limit when open
    layers: Layers
    gates: Mapping[int, Gate] = field(default_factory=dict)  # of each place in a door or a lift
    rides: frozenset[int] = frozenset()  # the arcs from one level to another

    @cached_property
    def vertex_of(self) -> Mapping[str, int]:
        own = self.names[: np.count_nonzero(self.layers.of_vertex == 0)]
        return {name: vertex for vertex, name in enumerate(own) if name is not None}

    @cached_property
    def own_arcs(self) -> Array:
        """Those of layer 0."""
        arcs = self.graph.arcs
        return arcs[: np.count_nonzero(self.layers.of_vertex[arcs["tail"]] == 0)]

    @cached_property
    def is_open(self) -> Array:
        """[arc]: whether a route may take it at any time. A change of load needs its stop."""
        is_open: Array = (self.graph.arcs["limit"] > 0) & (self.graph.motions != LOAD)
        return is_open

    @property
    def segments(self) -> Array:
        """[place, end, axis]: where the AGV's origin moves. A ride crosses no floor."""
        arcs, ends = self.graph.arcs, np.zeros((len(self.graph.places), 2, 2))
        ends[: len(self.xy)] = self.xy[:, None]
        ends[arcs["place"], 0], ends[arcs["place"], 1] = (
            self.xy[arcs["tail"]],
            self.xy[arcs["head"]],
        )
        rides = arcs["place"][list(self.rides)]
        ends[rides, 1] = ends[rides, 0]
        return ends

    @cached_property
    def typical_length(self) -> float:
        lengths = self.own_arcs["length"]
        lengths = lengths[lengths > SHORTEST_ARC]
        return float(np.median(lengths)) if len(lengths) else 1.0

    @cached_property
    def exit_lengths(self) -> Array:
        """[vertex]: the least distance that an AGV must drive from it before another may enter."""
        arcs, places = self.own_arcs, self.graph.places
        lengths = np.full(len(self.xy), np.inf)
        np.minimum.at(lengths, arcs["tail"], arcs["length"])
        padded = places["pad"][self.graph.vertices["place"]] > 0
        return np.where(padded | np.isinf(lengths), 0.0, lengths)[self.layers.bases]

    def arcs_from(self, vertex: int) -> range:
        record = self.graph.vertices[vertex]
        return range(record["first_arc"], record["end_arc"])

    def arc_between(self, tail: int, head: int) -> int:
        """The quickest of the arcs that join two vertices."""
        arcs = self.graph.arcs
        joining = (arc for arc in self.arcs_from(tail) if arcs["head"][arc] == head)
        load_arc = self.graph.vertices["load_arc"].item(tail)
        return int(max(joining, key=lambda arc: arcs["limit"][arc], default=load_arc))

    def minds_load(self, vertex: int) -> bool:
        """Whether an AGV that is here changes layer with its load."""
        return self.layers.of_vertex.item(vertex) in self.layers.minding_load

    def is_loaded(self, vertex: int) -> bool:
        return bool(self.graph.vertices["loaded"].item(vertex))

    def with_load(self, vertex: int, loaded: bool) -> int:
        """The same pose with or without a load. Where that cannot change, it is `vertex`."""
        record = self.graph.vertices[vertex]
        if record["loaded"] == loaded or record["load_arc"] == NONE:
            return vertex
        return int(self.graph.arcs["head"][record["load_arc"]])

    def serving(self, stop: int, layer: int) -> list[int]:
        """The vertices of a layer at which an AGV is at a stop."""
        if self.layers.of_vertex.item(stop) == layer:
            return [stop]
        serves = self.graph.vertices["serves"]
        return [vertex for vertex in self.layers.over(stop, layer) if serves.item(vertex) == stop]

    def shortest_path(self, table: Array, start: int, avoided: Array | None = None) -> list[int]:
        """The arcs of a shortest path from `start` to a table's vertex, which must be reachable."""
        arcs, path, vertex = self.graph.arcs, [], start
        while table[vertex] > 0:
            onward = [
                (arcs["length"][arc] + table[arcs["head"][arc]], arc)
                for arc in self.arcs_from(vertex)
                if table[arcs["head"][arc]] < table[vertex] and arcs["limit"][arc] > 0
                if avoided is None or not avoided[arc]
            ]
            path.append(min(onward)[1])
            vertex = arcs["head"][path[-1]]
        return path

    def conflicts_of(self, place: int) -> Array:
        record = self.graph.places[place]
        return self.graph.conflicts[record["first_conflict"] : record["end_conflict"]]

    def narrow(self, fits: Array, place: int, radius: float) -> None:
        """Update `fits`, the largest radius that fits at each place, for an AGV that stays here."""
        conflicts = self.conflicts_of(place)
        left = conflicts["room"].astype(np.float64) - radius + 1e-12
        np.minimum.at(fits, conflicts["place"], left)

    def with_closed(
        self,
        lanes: Iterable[int],
        shut: Iterable[int] = (),
        limits: Array | None = None,
        exits: Iterable[tuple[int, int]] = (),
    ) -> "Network":
        """A copy with exactly these lanes closed, and these `shut` arcs too.

        An AGV that is on a closed lane can still drive off it. `limits` lowers each arc's speed.
        Each of the `exits` is a closed lane, and the vertex from which it may still be entered.
        """
        arcs = self.graph.arcs.copy()
        tails, nodes = self.layers.bases[arcs["tail"]], len(self.vertex_of)
        keys = [lane * nodes + vertex for lane, vertex in exits]
        entrances = (tails < nodes) & ~np.isin(self.lanes.astype(np.int64) * nodes + tails, keys)
        limits = self.limits if limits is None else np.minimum(self.limits, limits)
        arcs["limit"] = np.where(entrances & np.isin(self.lanes, list(lanes)), 0.0, limits)
        arcs["limit"][list(shut)] = 0.0
        return replace(self, graph=self.graph._replace(arcs=arcs))


@dataclass
class NetworkBuilder:
    """Builds a network. Its places are numbered: first the vertices, then the pieces of lane."""

    xy: list[Point] = field(default_factory=list)
    names: list[str | None] = field(default_factory=list)
    holds: list[bool] = field(default_factory=list)
    pieces: list[tuple[int, int, int]] = field(default_factory=list)  # tail, head, lane
    gated_nodes: dict[int, Gate] = field(default_factory=dict)
    gated_lanes: dict[int, Gate] = field(default_factory=dict)

    @classmethod
    def of(cls, roadmap: Roadmap, longest_piece: float) -> "NetworkBuilder":
        """No AGV holds in a door or a lift. So its way out is planned together with its way in."""
        roadmap = side_by_side(roadmap)
        gateways = Gateways.of(roadmap)
        builder = cls(gated_lanes=gateways.lanes)
        vertex_of = {
            node.name: builder.add_vertex((node.x, node.y), node.name, "no_hold" not in node.tags)
            for node in roadmap.nodes.values()
        }
        for name, gate in gateways.nodes.items():
            builder.gated_nodes[vertex_of[name]], builder.holds[vertex_of[name]] = gate, False
        for index, lane in enumerate(roadmap.lanes):
            start, end = vertex_of[lane.start], vertex_of[lane.end]
            if not lane.via and math.dist(builder.xy[start], builder.xy[end]) <= longest_piece:
                builder.pieces += [(start, end, index)] * (start != end)
                continue
            gated = index in gateways.lanes
            holds = (builder.holds[start] or builder.holds[end]) and not gated
            inner = _inner_points(roadmap, lane, math.inf if gated else longest_piece)
            chain = [start, *(builder.add_vertex(point, None, holds) for point in inner), end]
            builder.pieces += [(tail, head, index) for tail, head in pairwise(chain)]
        for index, (start_name, end_name, _) in enumerate(roadmap.rides, len(roadmap.lanes)):
            builder.pieces.append((vertex_of[start_name], vertex_of[end_name], index))
        return builder

    def gates(self, roadmap: Roadmap) -> dict[int, Gate]:
        """The gate of each place in a door or a lift. That of a ride has no level."""
        gates, count = dict(self.gated_nodes), len(self.xy)
        rides = enumerate((Gate(lift.name) for *_, lift in roadmap.rides), len(roadmap.lanes))
        lanes = self.gated_lanes | dict(rides)
        for place, (_, head, lane) in enumerate(self.pieces if lanes else (), count):
            if lane in lanes:
                gates[place] = lanes[lane]
                if self.names[head] is None:
                    gates[head] = lanes[lane]
        return gates

    def add_vertex(self, point: Point, name: str | None, holds: bool) -> int:
        self.xy.append(point)
        self.names.append(name)
        self.holds.append(holds)
        return len(self.xy) - 1

    def piece_table(self) -> Array:
        return np.array(self.pieces, dtype=np.int32).reshape(-1, 3)

    def arcs(self, roadmap: Roadmap) -> tuple[Array, Array]:
        """Every piece in each direction that it may be driven, and the lane of each."""
        pieces, xy = self.piece_table(), np.array(self.xy, dtype=np.float64)
        rides = len(roadmap.rides)
        two_way = np.array([not lane.one_way for lane in roadmap.lanes] + [True] * rides, bool)
        back = np.flatnonzero(two_way[pieces[:, 2]])
        piece = np.concatenate([np.arange(len(pieces)), back])
        arcs = np.zeros(len(piece), ARC)
        arcs["tail"] = np.concatenate([pieces[:, 0], pieces[back, 1]])
        arcs["head"] = np.concatenate([pieces[:, 1], pieces[back, 0]])
        arcs["place"] = len(xy) + piece
        span = xy[arcs["head"]] - xy[arcs["tail"]]
        arcs["length"] = np.maximum(np.hypot(span[:, 0], span[:, 1]), SHORTEST_ARC)
        arcs["heading"] = np.arctan2(span[:, 1], span[:, 0])
        limits = [lane.speed_limit or math.inf for lane in roadmap.lanes] + [RIDE_SPEED] * rides
        lanes = pieces[piece, 2]
        arcs["limit"] = np.array(limits)[lanes]
        _time_rides(roadmap, arcs, lanes)
        _time_doors(roadmap, self.gated_lanes, arcs, lanes)
        return arcs, lanes

    def finish(
        self, roadmap: Roadmap, arcs: Array, lanes: Array, places: Array, conflicts: Array
    ) -> Network:
        order = np.argsort(arcs["tail"], kind="stable")
        arcs, lanes = arcs[order], lanes[order]
        vertices = np.zeros(len(self.xy), VERTEX)
        bounds = np.searchsorted(arcs["tail"], np.arange(len(vertices) + 1))
        vertices["first_arc"], vertices["end_arc"] = bounds[:-1], bounds[1:]
        vertices["place"] = vertices["serves"] = np.arange(len(vertices))
        vertices["holds"], vertices["load_arc"] = self.holds, NONE
        vertices["rests"] = vertices["holds"] & [name is not None for name in self.names]
        vertices["district"] = districts(len(vertices), arcs)
        graph = Graph(vertices, arcs, places, conflicts, np.full(len(arcs), FORWARD, np.uint8))
        xy = np.array(self.xy, dtype=np.float64)
        rides = frozenset(np.flatnonzero(lanes >= len(roadmap.lanes)).tolist())
        limits, layers = arcs["limit"].copy(), Layers.flat(len(xy), len(arcs), len(places))
        names, gates = tuple(self.names), self.gates(roadmap)
        network = Network(graph, xy, names, lanes, limits, layers, gates, rides)
        return network.with_closed(i for i, lane in enumerate(roadmap.lanes) if lane.closed)


def adjacency(count: int, arcs: Array) -> csr_matrix:
    return csr_matrix((np.ones(len(arcs)), (arcs["tail"], arcs["head"])), shape=(count, count))


def districts(count: int, arcs: Array) -> Array:
    """Each vertex's strongly connected component."""
    labels: Array = connected_components(adjacency(count, arcs), connection="strong")[1]
    return labels


def conflict_table(count: int, first: Array, second: Array, room: Array) -> tuple[Array, Array]:
    """Build a graph's places and conflicts. Each conflicting pair is given in both orders."""
    order = np.argsort(first, kind="stable")
    conflicts = np.zeros(len(order), CONFLICT)
    conflicts["place"], conflicts["room"] = second[order], room[order]
    places = np.zeros(count, PLACE)
    bounds = np.searchsorted(first[order], np.arange(count + 1))
    places["first_conflict"], places["end_conflict"] = bounds[:-1], bounds[1:]
    places["capacity"] = 1
    return places, conflicts


def separate_places(count: int) -> tuple[Array, Array]:
    """A conflict table in which each place conflicts only with itself."""
    return conflict_table(count, np.arange(count), np.arange(count), np.full(count, ALWAYS))


def _time_rides(roadmap: Roadmap, arcs: Array, lanes: Array) -> None:
    """Give each ride its time, and a heading across the lanes of its cabin.

    A route may not turn back where it may not hold. With that heading, the way out of a cabin is
    two turns and no reversal.
    """
    driven, choices = lanes < len(roadmap.lanes), np.radians(np.arange(0.0, 180.0, 5.0))
    for lane, (*_, lift) in enumerate(roadmap.rides, len(roadmap.lanes)):
        up, down = np.flatnonzero(lanes == lane)
        cabins = arcs["tail"][[up, down]]
        touching = driven & (np.isin(arcs["tail"], cabins) | np.isin(arcs["head"], cabins))
        across = abs(np.sin(choices[:, None] - arcs["heading"][touching])).min(axis=1, initial=1)
        heading = choices[across.argmax()]
        arcs["heading"][[up, down]] = heading, heading - math.pi
        arcs["length"][[up, down]] = max(RIDE_SPEED * lift.seconds, SHORTEST_ARC)


def _time_doors(roadmap: Roadmap, gates: Mapping[int, Gate], arcs: Array, lanes: Array) -> None:
    """Lower the speed limit of a door's lane, so that it takes at least the door's seconds."""
    for lane, gate in gates.items():
        if isinstance(door := roadmap.devices[gate.device], Door) and door.seconds:
            metres = max(polyline_length(roadmap.points(roadmap.lanes[lane])), SHORTEST_ARC)
            own = lanes == lane
            arcs["limit"][own] = 1 / (1 / arcs["limit"][own] + door.seconds / metres)


def _inner_points(roadmap: Roadmap, lane: Lane, longest_piece: float) -> list[Point]:
    points = []
    for (x, y), end in pairwise(roadmap.points(lane)):
        count = min(math.ceil(math.dist((x, y), end) / longest_piece - 1e-6), MOST_PIECES)
        dx, dy = end[0] - x, end[1] - y
        points += [(x + dx * part / count, y + dy * part / count) for part in range(1, count)]
        points.append(end)
    return points[:-1]
