"""The footprint model: two places conflict if AGVs on them could come too close."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.common.geometry import segment_to_segment
from gaco_fleet.common.jit import Array
from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.network import ALWAYS, Network, NetworkBuilder, conflict_table

LONGEST_PIECE = 2.0  # metres; lanes are split so that AGVs can follow each other along them
TOLERANCE = 1e-6  # relative; places exactly as far apart as they must be do not conflict
CHUNK = 1 << 18  # pairs measured at once


def footprint_network(
    roadmap: Roadmap, radii: Iterable[float], margin: float, whole_lanes: bool = False
) -> Network:
    """The network for AGVs up to the largest radius. The vertices do not depend on the radii.

    With `whole_lanes`, an AGV does not hold or turn back between nodes, and it reserves a whole
    lane at once.
    """
    if roadmap.is_building and not roadmap.side_by_side:
        raise InputError("a map with levels, lifts or doors cannot be used here")
    builder = NetworkBuilder.of(roadmap, math.inf if whole_lanes else LONGEST_PIECE)
    if whole_lanes:
        builder.holds[len(roadmap.nodes) :] = [False] * (len(builder.xy) - len(roadmap.nodes))
        loops = {index for index, lane in enumerate(roadmap.lanes) if lane.start == lane.end}
        builder.pieces = [piece for piece in builder.pieces if piece[2] not in loops]
    xy, vertices = np.array(builder.xy, dtype=np.float64), np.arange(len(builder.xy))
    ends = np.concatenate([np.column_stack([vertices, vertices]), builder.piece_table()[:, :2]])
    starts, finishes = xy[ends[:, 0]], xy[ends[:, 1]]
    rides = len(xy) + np.flatnonzero(builder.piece_table()[:, 2] >= len(roadmap.lanes))
    finishes[rides] = starts[rides]  # a ride crosses no floor
    reach = 2 * max(radii, default=0.0) + margin
    pairs = [_too_close(starts, finishes, reach, margin), *_zone_pairs(roadmap, builder, ends)]
    first, second, room = (np.concatenate(column) for column in zip(*pairs, strict=True))
    if roadmap.lifts:
        first, second, room = _with_lifts(roadmap, builder, first, second, room)
    if whole_lanes:
        first, second, room = _share_conflicts(
            _lane_groups(builder, len(roadmap.nodes)), first, second, room
        )
    table = conflict_table(len(ends), first, second, room)
    return builder.finish(roadmap, *builder.arcs(roadmap), *table)


def _with_lifts(
    roadmap: Roadmap, builder: NetworkBuilder, first: Array, second: Array, room: Array
) -> tuple[Array, Array, Array]:
    """A lift is one place: its cabin on all levels, its rides, and the lanes into the cabin.

    Whatever is too near the cabin on one level is too near all of these.
    """
    gates, columns = builder.gates(roadmap), [(first, second, room)]
    for lift in roadmap.lifts:
        own = np.array([place for place, gate in gates.items() if gate.device == lift.name])
        cabins = [
            vertex for vertex, gate in builder.gated_nodes.items() if gate.device == lift.name
        ]
        near = np.isin(first, cabins)
        others = np.concatenate([own, second[near]])
        rooms = np.concatenate([np.full(len(own), ALWAYS, np.float32), room[near]])
        inner, outer = np.repeat(own, len(others)), np.tile(others, len(own))
        columns += [
            (inner, outer, np.tile(rooms, len(own))),
            (outer, inner, np.tile(rooms, len(own))),
        ]
    first, second, room = (np.concatenate(column) for column in zip(*columns, strict=True))
    return _share_conflicts(np.arange(first.max() + 1), first, second, room)  # each pair once


def _lane_groups(builder: NetworkBuilder, nodes: int) -> Array:
    """A group number for each place. A lane's pieces and bends share one; a node has its own."""
    pieces, count = builder.piece_table(), len(builder.xy)
    groups = np.concatenate([np.arange(count), count + pieces[:, 2]])
    bends = pieces[pieces[:, 1] >= nodes]
    groups[bends[:, 1]] = count + bends[:, 2]
    return groups


def _share_conflicts(
    groups: Array, first: Array, second: Array, room: Array
) -> tuple[Array, Array, Array]:
    """Extend the conflicts of each place to all places in its group.

    Without this, a plan could let two AGVs take turns on the pieces of two lanes. Then neither AGV
    could be cleared for its whole lane.
    """
    sizes, members = np.bincount(groups), np.argsort(groups, kind="stable")
    starts = np.cumsum(sizes) - sizes
    keys, pair = np.unique(groups[first] * len(sizes) + groups[second], return_inverse=True)
    least = np.full(len(keys), np.inf, np.float32)
    np.minimum.at(least, pair, room)
    one, other = np.divmod(keys, len(sizes))
    counts = sizes[one] * sizes[other]
    pair = np.repeat(np.arange(len(keys)), counts)
    within = np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair]
    row, column = np.divmod(within, sizes[other][pair])
    return members[starts[one][pair] + row], members[starts[other][pair] + column], least[pair]


def _too_close(
    starts: Array, ends: Array, reach: float, margin: float
) -> tuple[Array, Array, Array]:
    places = np.arange(len(starts), dtype=np.int32)
    firsts, seconds, rooms = [places], [places], [np.full(len(places), ALWAYS, np.float32)]
    candidates = _near_pairs(starts, ends, reach)
    for offset in range(0, len(candidates), CHUNK):
        first, second = candidates[offset : offset + CHUNK].T
        apart = segment_to_segment(starts[first], ends[first], starts[second], ends[second])
        close = apart <= reach
        room = ((apart[close] - margin) * (1 + TOLERANCE) - 1e-9).astype(np.float32)
        firsts += [first[close], second[close]]
        seconds += [second[close], first[close]]
        rooms += [room, room]
    return np.concatenate(firsts), np.concatenate(seconds), np.concatenate(rooms)


def _near_pairs(starts: Array, ends: Array, reach: float) -> Array:
    """Each pair of segments that may be within `reach`, found from sample points along them."""
    lengths = np.hypot(*(ends - starts).T)
    spacing = max(reach, float(np.quantile(lengths, 0.9)) / 2, 1e-3)
    counts = np.maximum(np.ceil(lengths / spacing - 1e-9).astype(np.int64), 1)
    owner = np.repeat(np.arange(len(starts)), counts)
    along = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    points = starts[owner] + along[:, None] * (ends - starts)[owner]
    radius = reach + float((lengths / counts).max())
    pairs = owner[cKDTree(points).query_pairs(radius, output_type="ndarray")]
    keys = np.sort(pairs[:, 0] * len(starts) + pairs[:, 1])
    first, second = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(starts))
    distinct: Array = np.column_stack([first, second])[first != second]
    return distinct.astype(np.int32)


def _zone_pairs(
    roadmap: Roadmap, builder: NetworkBuilder, ends: Array
) -> list[tuple[Array, Array, Array]]:
    """All places of a zone conflict: its nodes, the lanes between them, and adjoining pieces."""
    vertex_of = {name: vertex for vertex, name in enumerate(roadmap.nodes)}
    pieces, pairs = builder.piece_table(), []
    for zone in roadmap.zones:
        names = set(zone.nodes)
        lanes = [i for i, lane in enumerate(roadmap.lanes) if {lane.start, lane.end} <= names]
        inside = np.zeros(len(builder.xy), dtype=bool)
        inside[[vertex_of[name] for name in names]] = True
        inside[pieces[np.isin(pieces[:, 2], lanes), :2]] = True
        places = np.flatnonzero(inside[ends].any(axis=1)).astype(np.int32)
        first, second = np.repeat(places, len(places)), np.tile(places, len(places))
        pairs.append((first, second, np.full(len(first), ALWAYS, np.float32)))
    return pairs
