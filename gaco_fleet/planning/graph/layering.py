"""Adds layers to a network, for the AGVs that have a front or may not use every lane."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import cKDTree

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.devices import Gate
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.shape import Swept
from gaco_fleet.planning.graph.hulls import Areas
from gaco_fleet.planning.graph.kinds import Kind, Kinds
from gaco_fleet.planning.graph.layer_builder import LayerBuilder
from gaco_fleet.planning.graph.layers import Layers
from gaco_fleet.planning.graph.network import Network, adjacency, districts, separate_places
from gaco_fleet.planning.graph.records import ARC, LOAD, NONE, VERTEX, Graph
from gaco_fleet.planning.graph.walls import touch_walls


def with_layers(flat: Network, pieces: Array, roadmap: Roadmap, agvs: Iterable[Agv]) -> Network:
    """Its places do not yet conflict with each other. `pieces` are those of its builder."""
    kinds = Kinds(roadmap)
    starts = _starts_by_kind(flat, roadmap, kinds, agvs)
    if not starts:
        return flat
    own = flat.graph.arcs
    builder = LayerBuilder(flat, roadmap, pieces[own["place"] - len(flat.xy), 0] == own["tail"])
    first_of = {kind: builder.add(kind, poses) for kind, poses in starts.items()}
    network = _Joining(flat, builder, roadmap).network(kinds, first_of)
    return network.with_closed(n for n, lane in enumerate(roadmap.lanes) if lane.closed)


def _starts_by_kind(
    flat: Network, roadmap: Roadmap, kinds: Kinds, agvs: Iterable[Agv]
) -> dict[Kind, list[tuple[int, float]]]:
    starts = defaultdict[Kind, list[tuple[int, float]]](list)
    for agv in agvs:
        if kind := kinds.of(agv):
            known = [agv.start] if agv.start in roadmap.nodes else []
            starts[kind] += [(flat.vertex_of[str(n)], start_yaw(agv, roadmap)) for n in known]
    return starts


class _Joining:
    """The places are numbered: the map's vertices, the layers', the map's pieces, the layers'."""

    def __init__(self, flat: Network, builder: LayerBuilder, roadmap: Roadmap) -> None:
        self._flat, self._builder = flat, builder
        self._own, self._added = len(flat.xy), len(builder.vertices)
        bases = np.array([vertex.base for vertex in builder.vertices], np.int64)
        self._bases = np.concatenate([np.arange(self._own), bases])
        pieces = np.arange(self._own, len(flat.graph.places))
        under = np.array([*self._bases, *pieces, *(place.base for place in builder.places)])
        self._base_places = self._renumbered(under)
        layers = [[each.layer for each in own] for own in (builder.vertices, builder.places)]
        self._of_place = np.array([0] * self._own + layers[0] + [0] * len(pieces) + layers[1])
        self._areas = self._find_areas()
        is_polygon = np.array([len(shape.corners) > 1 for shape in builder.layers])[self._of_place]
        self._in_wall = is_polygon & touch_walls(self._areas, roadmap)
        self._gates = self._gates_under_bodies(is_polygon) | {
            place: flat.gates[base] for place, base in enumerate(under) if base in flat.gates
        }

    def network(self, kinds: Kinds, first_of: Mapping[Kind, int]) -> Network:
        flat, count = self._flat, len(self._bases)
        arcs, motions, base_arcs = self._arcs()
        vertices = self._vertices(arcs, motions)
        graph = Graph(vertices, arcs, *separate_places(len(self._of_place)), motions)
        yaws = np.array([None] * self._own + [v.yaw for v in self._builder.vertices], float)
        layers = Layers(
            self._of_place[:count],
            self._bases,
            yaws,
            self._of_place,
            self._base_places,
            base_arcs,
            kinds,
            first_of,
            self._areas,
        )
        return replace(
            flat,
            graph=graph,
            xy=flat.xy[self._bases],
            names=tuple(flat.names[base] for base in self._bases.tolist()),
            lanes=np.append(flat.lanes, NONE)[base_arcs],
            limits=arcs["limit"].copy(),
            layers=layers,
            gates=self._gates,
            rides=frozenset(np.flatnonzero(np.isin(base_arcs, list(flat.rides))).tolist()),
        )

    def _renumbered(self, places: Array) -> Array:
        return np.where(places < self._own, places, places + self._added)

    def _find_areas(self) -> Areas:
        builder, ends = self._builder, self._flat.segments
        standing = (
            [Swept(builder.layers[vertex.layer], [builder.pose(number)])]
            for number, vertex in enumerate(builder.vertices)
        )
        points, pieces = (Areas.of_segments(e[:, 0], e[:, 1]) for e in np.split(ends, [self._own]))
        moving = Areas.of(place.area for place in builder.places)
        return Areas.joined([points, Areas.of(standing), pieces, moving])

    def _gates_under_bodies(self, is_polygon: Array) -> dict[int, Gate]:
        """A long AGV is in a door as soon as its body reaches the middle of the door's lane."""
        flat = self._flat
        ends = flat.segments
        pieces = [p for p in flat.gates if p >= self._own and (ends[p, 0] != ends[p, 1]).any()]
        if not pieces:
            return {}
        middles, (centres, radii) = ends[pieces].mean(axis=1), self._areas.circles()
        near = cKDTree(middles).query_ball_point(centres, radii)
        pairs = [(place, door) for place in np.flatnonzero(is_polygon) for door in near[place]]
        places, doors = np.array(pairs, np.int64).reshape(-1, 2).T
        covers = self._areas.gaps(places, Areas.of_segments(middles, middles), doors) <= 0
        covered = zip(places[covers].tolist(), doors[covers].tolist(), strict=True)
        return {place: flat.gates[pieces[door]] for place, door in covered}

    def _arcs(self) -> tuple[Array, Array, Array]:
        """All arcs, their motions, and the map's arcs under them. Changes of load come last."""
        flat, first_place = self._flat, len(self._of_place) - len(self._builder.places)
        own = flat.graph.arcs.copy()
        own["place"], own["limit"] = self._renumbered(own["place"]), flat.limits
        free = (arc for arc in self._builder.arcs if not self._in_wall[first_place + arc.place])
        kept = sorted(free, key=lambda arc: (arc.motion == LOAD, arc.tail))
        added = np.array([arc[: len(ARC.names or ())] for arc in kept], ARC)
        for field, first in ("tail", self._own), ("head", self._own), ("place", first_place):
            added[field] += first
        motions = np.array([*flat.graph.motions, *(arc.motion for arc in kept)], np.uint8)
        base_arcs = np.array([*range(len(own)), *(arc.base for arc in kept)], np.int64)
        return np.concatenate([own, added], dtype=ARC), motions, base_arcs

    def _vertices(self, arcs: Array, motions: Array) -> Array:
        count, added, moves = len(self._bases), self._builder.vertices, arcs[motions != LOAD]
        vertices = np.zeros(count, VERTEX)
        vertices[: self._own], new = self._flat.graph.vertices, vertices[self._own :]
        bounds = np.searchsorted(moves["tail"], np.arange(count + 1))
        vertices["first_arc"], vertices["end_arc"] = bounds[:-1], bounds[1:]
        vertices["place"], vertices["district"] = np.arange(count), districts(count, moves)
        vertices["load_arc"] = NONE
        vertices["load_arc"][arcs["tail"][len(moves) :]] = np.arange(len(moves), len(arcs))
        new["loaded"] = [vertex.loaded for vertex in added]
        under = vertices[self._bases[self._own :]]
        new["holds"] = under["holds"] & ~np.isin(new["place"], list(self._gates))
        new["rests"] = new["holds"] & under["rests"] & [not vertex.is_middle for vertex in added]
        serves = [vertex.serves for vertex in added] & ~self._in_wall[new["place"]]
        new["serves"] = np.where(serves, self._bases[self._own :], NONE)
        for layer in range(1, len(self._builder.layers)):
            _serve_only_with_a_way_out(vertices, moves, self._of_place[:count] == layer)
        return vertices


def _serve_only_with_a_way_out(vertices: Array, moves: Array, in_layer: Array) -> None:
    """A heading that would strand an AGV serves no stop, if the node has another that would not."""
    if not in_layer.any():
        return
    in_main = vertices["district"] == np.bincount(vertices["district"][in_layer]).argmax()
    links = adjacency(len(vertices), moves)
    reached = breadth_first_order(links, in_main.argmax(), return_predecessors=False)
    has_better = np.isin(vertices["serves"][reached], vertices["serves"][in_main])
    vertices["serves"][reached[has_better & ~in_main[reached]]] = NONE
