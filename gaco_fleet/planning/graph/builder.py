"""Builds the vertices and arcs of a network from a map."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gaco_fleet.common.geometry import polyline_length
from gaco_fleet.common.jit import Array
from gaco_fleet.model.devices import Gate, Gateways
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Door, Lane, Point, Roadmap
from gaco_fleet.planning.graph.layers import Layers
from gaco_fleet.planning.graph.network import SHORTEST_ARC, Network, districts
from gaco_fleet.planning.graph.records import (
    ARC,
    FORWARD,
    NONE,
    VERTEX,
    Graph,
)

MOST_PIECES = 32  # for each straight, so that a map in large units still gives a small graph
RIDE_SPEED = 0.05  # a ride is an arc with this speed limit, which is below any AGV's own speed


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
