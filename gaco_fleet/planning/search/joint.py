"""Get one AGV, the leader, past standing AGVs. All AGVs near its path are searched together.

A *spot* is a vertex where an AGV may stand during this search. A *hop* is a move from one spot to
the next.
"""

from collections import deque
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network, adjacency
from gaco_fleet.planning.search.kernels.joint import (
    ANYWHERE,
    IMPOSSIBLE,
    NEVER,
    STATE,
    UNDECIDED,
    JointProblem,
    JointStates,
    solve_joint,
)
from gaco_fleet.planning.search.kernels.records import ENTRY
from gaco_fleet.planning.search.pages import on_demand

MOST_PAIRS = 1 << 25  # entries in the tables from which the estimate is computed
PAIRS_PER_STATE = 50  # this many entries take about as long as creating one state
MOST_SPOTS = 1 << 27  # AGV positions stored, over all states
HEADINGS = 3  # vertices that an effort counts as one, if AGVs have layers of their own


class StandingAgv(NamedTuple):
    """An AGV at rest. If it has a `home`, it must be there when the leader arrives."""

    vertex: int
    radius: float
    home: int = ANYWHERE


class Effort(NamedTuple):
    vertices: int  # how many are searched, in addition to the leader's path
    states: int
    coarse: bool = False  # AGVs wait only at the map's nodes, which gives far fewer states
    fewest_moves: bool = False  # search longer, to find a solution with fewer moves


@dataclass(frozen=True)
class JointResult:
    moves: list[tuple[int, int]] | None  # (agv, arc), one after the other
    exhaustive: bool = False  # if there are no moves: it is proved that none exist


def search_jointly(
    network: Network,
    agvs: Sequence[StandingAgv],
    path: Sequence[int],
    fits: Array,
    effort: Effort,
    may_strand: bool,
    random: np.random.Generator,
) -> JointResult:
    """Find moves that take `agvs[0]` to its home. `path` is its shortest path there.

    `fits[place]` is the largest radius that fits at a place, given the fixed obstacles. Unless
    `may_strand` is set, no other AGV is sent to a place from which it cannot return.
    """
    layers = set(network.layers.of_vertex[[*path, *(agv.vertex for agv in agvs)]].tolist())
    area, whole = _area(network, path, effort.vertices * (HEADINGS if any(layers) else 1), layers)
    members = [index for index, agv in enumerate(agvs) if agv.vertex in area]
    members = [index for index in members if agvs[index].home in area.keys() | {ANYWHERE}]
    fits = fits.copy()
    for index in set(range(len(agvs))) - set(members):
        network.narrow(fits, agvs[index].vertex, agvs[index].radius)
    ends = {vertex for index in members for vertex in (agvs[index].vertex, agvs[index].home)}
    vertices = network.graph.vertices
    loaded = vertices["loaded"]  # only the leader changes its load, and only as its path does
    load_changes = {tail: head for tail, head in pairwise(path) if loaded[tail] != loaded[head]}
    ends |= {*load_changes, *load_changes.values()}
    holds = vertices["rests" if effort.coarse else "holds"]
    whole &= bool((holds == vertices["holds"]).all())
    spots = [vertex for vertex in area if holds[vertex] or vertex in ends]
    random.shuffle(spots)  # the order breaks ties, so that another try finds another solution
    spot_of = {vertex: spot for spot, vertex in enumerate(spots)} | {ANYWHERE: ANYWHERE}

    keys = {index: (index > 0, *agvs[index][1:]) for index in members}
    members.sort(key=keys.__getitem__)
    kinds = sorted(set(keys.values()))
    if len(kinds) * len(spots) ** 2 > min(MOST_PAIRS, PAIRS_PER_STATE * effort.states):
        return JointResult(None)
    hops = [hop for spot in spots for hop in hops_from(network, spot, area, spot_of)]
    hops += [(network.arc_between(*change),) for change in load_changes.items()]
    hops.sort(key=lambda hop: spot_of[network.graph.arcs["tail"].item(hop[0])])
    tails, heads = (
        np.array([spot_of[network.graph.arcs[end][hop[index]]] for hop in hops], np.int32)
        for end, index in (("tail", 0), ("head", -1))
    )
    hop_room, largest = _hop_room(network, hops, spots, fits)
    radii = np.array([radius for _, radius, _ in kinds])
    homes = np.array([spot_of[home] for _, _, home in kinds], np.int32)
    # A no_hold node is a spot only for the AGV that starts there, or has its stop there.
    allowed = (radii[:, None] <= largest) & (
        vertices["holds"][spots][heads] | (heads == homes[:, None])
    )
    allowed[1:] &= loaded[spots][tails] == loaded[spots][heads]
    if not may_strand:
        district = vertices["district"][spots]
        allowed[1:] &= district[tails] == district[heads]
    joint = JointProblem(
        first_hop=np.searchsorted(tails, np.arange(len(spots) + 1)),
        tails=tails,
        heads=heads,
        room=hop_room,
        allowed=allowed,
        radii=radii,
        homes=homes,
        kinds=np.array([kinds.index(keys[index]) for index in members], np.int32),
    )
    standing = {spot_of[agvs[index].vertex]: index for index in members}
    start = np.array([spot_of[agvs[index].vertex] for index in members])
    states = _empty_states(joint, start, min(effort.states, MOST_SPOTS // len(members)))
    state = solve_joint(joint, states, 1.0 if effort.fewest_moves else 0.2)
    if state in (IMPOSSIBLE, UNDECIDED):
        return JointResult(None, whole and state == IMPOSSIBLE)
    moves = []
    for hop in _hops_to(states.info, state):
        mover = standing[heads[hop]] = standing.pop(tails[hop])
        moves += [(mover, arc) for arc in hops[hop]]
    return JointResult(moves)


def _empty_states(joint: JointProblem, start: Array, limit: int) -> JointStates:
    spots = on_demand(np.int32, limit + 1, len(start))
    spots[0] = start
    count = len(joint.first_hop) - 1
    return JointStates(
        spots=spots,
        info=on_demand(STATE, limit + 1),
        slots=on_demand(np.int32, 1 << (2 * limit).bit_length()),
        heap=on_demand(ENTRY, 2 * limit + 2),
        pairs=np.full((len(joint.radii), count, count), NEVER, np.uint16),
    )


def _area(
    network: Network, path: Sequence[int], extra: int, layers: Container[int]
) -> tuple[dict[int, None], bool]:
    """The path and the `extra` vertices nearest to it. Also whether no other vertex can matter.

    Two vertices are neighbours if a lane joins them, or if an AGV at one blocks a lane of the
    other. Only these layers have AGVs.
    """
    of_vertex = network.layers.of_vertex.tolist()
    links = adjacency(len(network.xy), network.graph.arcs)
    links = (links + links.T).tocsr()
    area = dict.fromkeys(path)
    limit, queue = len(area) + extra, deque(area)
    while queue and len(area) < limit:
        vertex = queue.popleft()
        near = links.indices[links.indptr[vertex] : links.indptr[vertex + 1]].tolist()
        for arc in network.arcs_from(vertex):
            near += network.conflicts_of(network.graph.arcs["place"][arc])["place"].tolist()
        for other in near:
            if other < len(of_vertex) and other not in area and of_vertex[other] in layers:
                area[other] = None
                queue.append(other)
    return area, not queue


def hops_from(
    network: Network, spot: int, area: Container[int], spots: Container[int]
) -> list[tuple[int, ...]]:
    """The arcs from a spot to each neighbouring spot. They may pass vertices that forbid holds."""
    arcs, hops, seen = network.graph.arcs, [], {spot}
    queue: deque[tuple[int, tuple[int, ...]]] = deque([(spot, ())])
    while queue:
        vertex, chain = queue.popleft()
        for arc in network.arcs_from(vertex):
            head = int(arcs["head"][arc])
            if arcs["limit"][arc] == 0 or head not in area or head in seen:
                continue
            if head in spots:
                hops.append((*chain, arc))
            if head not in spots or not network.graph.vertices["holds"][head]:
                seen.add(head)
                queue.append((head, (*chain, arc)))
    return hops


def _hop_room(
    network: Network, hops: Sequence[tuple[int, ...]], spots: Sequence[int], fits: Array
) -> tuple[Array, Array]:
    """The room between each hop and each spot, and the largest radius that can make each hop."""
    arcs = network.graph.arcs
    column = np.full(len(network.graph.places), len(spots))
    column[spots] = np.arange(len(spots))
    table = np.full((len(hops), len(spots) + 1), np.inf, np.float32)
    largest = np.empty(len(hops))
    for row, hop in enumerate(hops):
        places = [int(arcs[field][arc]) for arc in hop for field in ("place", "head")]
        largest[row] = fits[places].min()
        for place in places:
            conflicts = network.conflicts_of(place)
            np.minimum.at(table[row], column[conflicts["place"]], conflicts["room"])
    return table, largest


def _hops_to(info: Array, state: int) -> list[int]:
    hops = []
    while state > 0:
        hops.append(int(info[state]["hop"]))
        state = int(info[state]["parent"])
    return hops[::-1]
