"""The footprint model: two places conflict if AGVs on them could come too close."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.devices import Gate
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.builder import NetworkBuilder
from gaco_fleet.planning.graph.layering import with_layers
from gaco_fleet.planning.graph.nearness import Pairs, too_close
from gaco_fleet.planning.graph.network import (
    ALWAYS,
    Network,
    conflict_table,
    separate_places,
)
from gaco_fleet.planning.graph.records import NONE

LONGEST_PIECE = 2.0  # metres; lanes are split so that AGVs can follow each other along them


def footprint_network(
    roadmap: Roadmap,
    radii: Iterable[float],
    margin: float,
    whole_lanes: bool = False,
    agvs: Iterable[Agv] = (),
) -> Network:
    """The network for discs up to the largest radius, with the layers that `agvs` need.

    An AGV in its own layer has a radius of zero, because its body is part of each place there. The
    vertices do not depend on the radii.

    With `whole_lanes`, an AGV does not hold or turn back between nodes, and it reserves a whole
    lane at once.
    """
    builder = _builder(roadmap, whole_lanes)
    network = _with_all_layers(builder, roadmap, agvs)
    layers, radius = network.layers, max(radii, default=0.0)
    # The number that each place's own place in layer 0 has in the builder.
    added = len(network.xy) - len(builder.xy)
    under = np.where(layers.base_places < len(builder.xy), 0, -added) + layers.base_places
    pairs = _joined([*too_close(network, radius, margin), *_zone_pairs(roadmap, builder, under)])
    if roadmap.lifts:
        pairs = _with_lifts(roadmap, network, *pairs)
    if whole_lanes:
        groups = _lane_groups(builder, len(roadmap.nodes), under, layers.of_place)
        pairs = _share_conflicts(groups, *pairs)
    places, conflicts = conflict_table(len(under), *pairs)
    _mark_cabin_lanes(roadmap, network, places)
    return replace(network, graph=network.graph._replace(places=places, conflicts=conflicts))


def lane_network(roadmap: Roadmap, agvs: Iterable[Agv]) -> Network:
    """The same vertices and arcs without the conflicts, for questions about one AGV alone."""
    roadmap = side_by_side(roadmap)
    return _with_all_layers(_builder(roadmap, False), roadmap, agvs)


def _builder(roadmap: Roadmap, whole_lanes: bool) -> NetworkBuilder:
    if roadmap.is_building and not roadmap.side_by_side:
        raise InputError("a map with levels, lifts or doors cannot be used here")
    builder = NetworkBuilder.of(roadmap, math.inf if whole_lanes else LONGEST_PIECE)
    if whole_lanes:
        builder.holds[len(roadmap.nodes) :] = [False] * (len(builder.xy) - len(roadmap.nodes))
        loops = {index for index, lane in enumerate(roadmap.lanes) if lane.start == lane.end}
        builder.pieces = [piece for piece in builder.pieces if piece[2] not in loops]
    return builder


def _with_all_layers(builder: NetworkBuilder, roadmap: Roadmap, agvs: Iterable[Agv]) -> Network:
    places = separate_places(len(builder.xy) + len(builder.pieces))
    flat = builder.finish(roadmap, *builder.arcs(roadmap), *places)
    return with_layers(flat, builder.piece_table(), roadmap, agvs)


def _joined(pairs: Iterable[Pairs]) -> Pairs:
    first, second, room = (np.concatenate(column) for column in zip(*pairs, strict=True))
    return first, second, room


def _mark_cabin_lanes(roadmap: Roadmap, network: Network, places: Array) -> None:
    """So that a plan leaves time for the empty cabin, between two AGVs on different levels."""
    marks = {
        Gate(lift.name, roadmap.nodes[cabin].level): (number, index * lift.seconds)
        for number, lift in enumerate(roadmap.lifts, 1)
        for index, cabin in enumerate(lift.nodes)
    }
    for place, gate in network.gates.items():
        if network.layers.base_places[place] >= len(network.xy) and gate in marks:
            places["lift"][place], places["height"][place] = marks[gate]


def _with_lifts(
    roadmap: Roadmap, network: Network, first: Array, second: Array, room: Array
) -> Pairs:
    """A lift is one place: its cabin on all levels, its rides, and the lanes into the cabin.

    Whatever is too near the cabin on one level is too near all of these.
    """
    columns = [(first, second, room)]
    for lift in roadmap.lifts:
        own = np.array([place for place, gate in network.gates.items() if gate.device == lift.name])
        cabins = np.isin(network.layers.bases, [network.vertex_of[node] for node in lift.nodes])
        near = np.isin(first, np.flatnonzero(cabins))
        others, rooms = _each_once(
            np.concatenate([own, second[near]]),
            np.concatenate([np.full(len(own), ALWAYS, np.float32), room[near]]),
        )
        inner, outer = np.repeat(own, len(others)), np.tile(others, len(own))
        columns += [
            (inner, outer, np.tile(rooms, len(own))),
            (outer, inner, np.tile(rooms, len(own))),
        ]
    return _share_conflicts(np.arange(first.max() + 1), *_joined(columns))  # each pair once


def _lane_groups(builder: NetworkBuilder, nodes: int, under: Array, layers: Array) -> Array:
    """A group number for each place. In each layer, a lane's pieces and bends share one."""
    pieces = builder.piece_table()
    lanes = np.concatenate([np.full(len(builder.xy), NONE), pieces[:, 2]])
    bends = pieces[pieces[:, 1] >= nodes]
    lanes[bends[:, 1]] = bends[:, 2]
    shared = len(under) + lanes[under] * (layers.max() + 1) + layers
    return np.where(lanes[under] == NONE, np.arange(len(under)), shared)


def _each_once(keys: Array, room: Array) -> tuple[Array, Array]:
    """The distinct keys, each with its least room."""
    distinct, which = np.unique(keys, return_inverse=True)
    least = np.full(len(distinct), np.inf, np.float32)
    np.minimum.at(least, which, room)
    return distinct, least


def _share_conflicts(groups: Array, first: Array, second: Array, room: Array) -> Pairs:
    """Extend the conflicts of each place to all places in its group.

    Without this, a plan could let two AGVs take turns on the pieces of two lanes. Then neither AGV
    could be cleared for its whole lane.
    """
    sizes, members = np.bincount(groups), np.argsort(groups, kind="stable")
    starts = np.cumsum(sizes) - sizes
    keys, least = _each_once(groups[first] * len(sizes) + groups[second], room)
    one, other = np.divmod(keys, len(sizes))
    counts = sizes[one] * sizes[other]
    pair = np.repeat(np.arange(len(keys)), counts)
    within = np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair]
    row, column = np.divmod(within, sizes[other][pair])
    return members[starts[one][pair] + row], members[starts[other][pair] + column], least[pair]


def _zone_pairs(roadmap: Roadmap, builder: NetworkBuilder, under: Array) -> Iterator[Pairs]:
    """All places of a zone conflict: its nodes, the lanes between them, and adjoining pieces."""
    vertex_of = {name: vertex for vertex, name in enumerate(roadmap.nodes)}
    pieces = builder.piece_table()
    for zone in roadmap.zones:
        names = set(zone.nodes)
        lanes = [i for i, lane in enumerate(roadmap.lanes) if {lane.start, lane.end} <= names]
        inside = np.zeros(len(builder.xy), dtype=bool)
        inside[[vertex_of[name] for name in names]] = True
        inside[pieces[np.isin(pieces[:, 2], lanes), :2]] = True
        inside = np.concatenate([inside, inside[pieces[:, :2]].any(axis=1)])
        places = np.flatnonzero(inside[under]).astype(np.int32)
        first, second = np.repeat(places, len(places)), np.tile(places, len(places))
        yield first, second, np.full(len(first), ALWAYS, np.float32)
