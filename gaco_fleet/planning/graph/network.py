"""A map as the planner sees it: vertices, arcs, and a table of which places conflict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from gaco_fleet.common.jit import Array
from gaco_fleet.model.devices import Gate
from gaco_fleet.planning.graph.layers import Layers
from gaco_fleet.planning.graph.records import (
    CONFLICT,
    LOAD,
    NONE,
    PLACE,
    Graph,
)

SHORTEST_ARC = 1e-3  # metres; every move must take time, so that conflicting moves have an order
ALWAYS = -math.inf  # the `room` of two places that conflict for AGVs of any size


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
