"""One round of the pushing search: each AGV makes at most one hop, and pushes others aside.

This is priority inheritance with backtracking (Okumura et al., 2022), on the conflict table. In a
corridor where pushing cannot help, an AGV backs out and the other follows it (Okumura, 2023).
"""

import math
from typing import NamedTuple

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.graph.records import record_type
from gaco_fleet.planning.search.kernels.basics import uniform
from gaco_fleet.planning.search.kernels.records import Record

NONE = -1  # no AGV, no hop, or no distance table
WAITING, PUSHING, DECIDED = 0, 1, 2
LAST_RESORT = 1e30  # the rank of a hop that is tried after all others

HOP = record_type(
    head="i4",
    first_place="i4",
    end_place="i4",
    length="f4",
    rank="f8",  # in this round: the lowest is tried first, and an infinite one never
)
MOVER = record_type(
    vertex="i4",
    goal="i4",  # the vertex of its next stop, or NONE if it may stay anywhere
    table="i4",  # the goal's row of the distances
    forced="i4",  # the hop by which it must follow another AGV in this round, or NONE
    hop="i4",  # the hop that it tries or has made in this round, or NONE
    follower="i4",  # the AGV that it leads out of a corridor, or NONE
    state="i4",
    radius="f8",
)
USE = record_type(standing="i4", claimed="i4")  # the AGV that is at a place, and one that will be


class Crowd(NamedTuple):
    """All that a round reads and changes."""

    vertices: Array
    places: Array
    conflicts: Array
    distances: Array
    first_hop: Array  # [vertex]: hops are sorted by tail, and the first one stays at the vertex
    hops: Array
    hop_places: Array  # the lane piece and the vertex of each arc of each hop
    movers: Array  # [agv]
    uses: Array  # [place]
    stack: Array  # AGVs that each push the next
    moved: Array  # the AGVs that made a hop, in the order in which they must drive
    counters: Array  # [0]
    stepwise: bool  # all hops of a round are driven at once, and not one after the other
    rotates: bool  # a full ring of AGVs can move


@kernel
def push_round(crowd: Crowd, order: Array) -> int:
    """Let the AGVs choose their hops in this order. Return how many are in `crowd.moved`."""
    movers, stack, count = crowd.movers, crowd.stack, 0
    for place in range(len(crowd.uses)):
        crowd.uses[place].standing = crowd.uses[place].claimed = NONE
    for agv in range(len(movers)):
        crowd.uses[movers[agv].vertex].standing = agv
        mover = movers[agv]
        mover.state, mover.hop, mover.forced, mover.follower = WAITING, NONE, NONE, NONE
    for first in order:
        stack[0], depth = first, 0 if movers[first].state == WAITING else -1
        while depth >= 0:
            agv = stack[depth]
            mover = movers[agv]
            if mover.state == WAITING:
                _rank_hops(crowd, agv, stack[depth - 1] if depth else NONE)
                mover.state = PUSHING
            if mover.hop == NONE and not _claim_best_hop(crowd, agv):
                mover.state, depth = DECIDED, depth - 1
                continue
            blocker = _blocker(crowd, agv)
            if blocker == NONE:
                crowd.moved[count], count = agv, count + 1
                stack[depth] = _move(crowd, agv, depth == 0)
                depth -= stack[depth] == NONE
            elif movers[blocker].state == WAITING:
                depth += 1
                stack[depth] = blocker
            else:
                _claim(crowd, mover.hop, NONE)
                mover.hop = NONE
    return count


@kernel
def _distance(crowd: Crowd, mover: Record, vertex: int) -> float:
    return 0.0 if mover.goal == NONE else float(crowd.distances[mover.table, vertex])


@kernel
def _rank_hops(crowd: Crowd, agv: int, pusher: int) -> None:
    """Prefer hops towards the goal. Of equal ones, prefer those that leave the pusher's way."""
    mover = crowd.movers[agv]
    here = crowd.vertices[mover.vertex]
    stay, end = crowd.first_hop[mover.vertex], crowd.first_hop[mover.vertex + 1]
    best = stay
    for index in range(stay, end):
        hop = crowd.hops[index]
        there = crowd.vertices[hop.head]
        share = 0.5 + 0.01 * uniform(crowd.counters[0])
        if pusher != NONE:
            other = crowd.movers[pusher]
            share += 0.04 * (
                _distance(crowd, other, hop.head) < _distance(crowd, other, mover.vertex)
            )
            share += 0.02 * (crowd.uses[hop.head].standing != NONE)
        hop.rank = _distance(crowd, mover, hop.head) + share * hop.length
        if index == stay and (pusher != NONE or not (here.rests or mover.vertex == mover.goal)):
            hop.rank = LAST_RESORT
        strands = mover.goal == NONE and there.district != here.district
        forbidden = index != stay and (strands or not (there.rests or hop.head == mover.goal))
        if forbidden or mover.forced not in (NONE, index):
            hop.rank = math.inf
        if hop.rank < crowd.hops[best].rank:
            best = index
    if best != stay and mover.forced == NONE:
        mover.follower = _follower(crowd, agv, crowd.hops[best].head)
    if mover.follower != NONE:
        for index in range(stay, end):
            if crowd.hops[index].rank < LAST_RESORT:
                crowd.hops[index].rank *= -1


@kernel
def _claim_best_hop(crowd: Crowd, agv: int) -> bool:
    """Choose the best hop that was not tried yet. False if the AGV stays where it is."""
    mover = crowd.movers[agv]
    stay, end = crowd.first_hop[mover.vertex], crowd.first_hop[mover.vertex + 1]
    while True:
        best = stay
        for index in range(stay + 1, end):
            if crowd.hops[index].rank < crowd.hops[best].rank:
                best = index
        if best == stay:
            return False
        hop = crowd.hops[best]
        hop.rank, free = math.inf, True
        # If hops are driven one after the other, only the end of this one can hinder a pusher.
        for slot in range(hop.first_place if crowd.stepwise else hop.end_place - 1, hop.end_place):
            free &= _user(crowd, agv, crowd.hop_places[slot], True) == NONE
        if free:
            mover.hop = best
            _claim(crowd, best, agv)
            return True


@kernel
def _claim(crowd: Crowd, hop: int, agv: int) -> None:
    for slot in range(crowd.hops[hop].first_place, crowd.hops[hop].end_place):
        crowd.uses[crowd.hop_places[slot]].claimed = agv


@kernel
def _user(crowd: Crowd, agv: int, place: int, claims: bool) -> int:
    """Another AGV that has claimed a conflicting place or, without `claims`, stands on one."""
    for index in range(crowd.places[place].first_conflict, crowd.places[place].end_conflict):
        conflict = crowd.conflicts[index]
        use = crowd.uses[conflict.place]
        other: int = use.claimed if claims else use.standing
        if other != NONE and other != agv:  # noqa: SIM102
            if conflict.room < crowd.movers[agv].radius + crowd.movers[other].radius:
                return other
    return NONE


@kernel
def _blocker(crowd: Crowd, agv: int) -> int:
    """An AGV that stands in the way of this one's hop."""
    hop = crowd.hops[crowd.movers[agv].hop]
    for slot in range(hop.first_place, hop.end_place):
        other = _user(crowd, agv, crowd.hop_places[slot], False)
        if other != NONE and not (crowd.rotates and crowd.movers[other].state == PUSHING):
            return other
    return NONE


@kernel
def _move(crowd: Crowd, agv: int, leads: bool) -> int:
    """Make the claimed hop. If the AGV `leads` and has a follower, return that one."""
    mover = crowd.movers[agv]
    tail, mover.vertex, mover.state = mover.vertex, crowd.hops[mover.hop].head, DECIDED
    if crowd.uses[tail].standing == agv:
        crowd.uses[tail].standing = NONE
    crowd.uses[mover.vertex].standing = agv
    if not crowd.stepwise:
        _claim(crowd, mover.hop, NONE)
    if leads and mover.follower != NONE and crowd.movers[mover.follower].state == WAITING:
        follower = crowd.movers[mover.follower]
        for hop in range(crowd.first_hop[follower.vertex], crowd.first_hop[follower.vertex + 1]):
            if crowd.hops[hop].head == tail:
                follower.forced = hop
                return int(mover.follower)
    return NONE


@kernel
def _follower(crowd: Crowd, agv: int, ahead: int) -> int:
    """The neighbour that this AGV must change places with, before it drives to `ahead`."""
    mover, follower = crowd.movers[agv], NONE
    here = mover.vertex
    for hop in range(crowd.first_hop[here] + 1, crowd.first_hop[here + 1]):
        beside = crowd.hops[hop].head
        other = crowd.uses[beside].standing
        if other == NONE:
            continue
        neighbour = crowd.movers[other]
        if beside == ahead:
            if neighbour.state == WAITING and _must_swap(crowd, mover, neighbour, here, ahead):
                follower = other
                break
        elif _must_swap(crowd, neighbour, mover, here, ahead):
            follower = other
    return follower if follower != NONE and _leads_to_junction(crowd, ahead, here) else NONE


@kernel
def _must_swap(crowd: Crowd, pusher: Record, pushed: Record, behind: int, ahead: int) -> bool:
    """Whether pushing an AGV from `ahead` along a corridor would leave it on the wrong side."""
    if _distance(crowd, pusher, ahead) >= _distance(crowd, pusher, behind):
        return False
    while _distance(crowd, pusher, ahead) < _distance(crowd, pusher, behind):
        exits, onward = _exits(crowd, behind, ahead)
        if exits > 1:
            return False
        if exits == 0:
            return pushed.goal == NONE or (
                _distance(crowd, pushed, behind) < _distance(crowd, pushed, ahead)
            )
        behind, ahead = ahead, onward
    return behind == pusher.goal and (
        _distance(crowd, pushed, behind) < _distance(crowd, pushed, ahead)
    )


@kernel
def _leads_to_junction(crowd: Crowd, behind: int, ahead: int) -> bool:
    for _ in range(len(crowd.vertices)):
        exits, onward = _exits(crowd, behind, ahead)
        if exits != 1:
            return exits > 1
        behind, ahead = ahead, onward
    return False


@kernel
def _exits(crowd: Crowd, behind: int, vertex: int) -> tuple[int, int]:
    """How many ways lead on from a vertex, and one of them. A bay with its own AGV is not one."""
    exits, onward = 0, NONE
    for hop in range(crowd.first_hop[vertex] + 1, crowd.first_hop[vertex + 1]):
        head = crowd.hops[hop].head
        other = crowd.uses[head].standing
        is_bay = crowd.first_hop[head + 1] - crowd.first_hop[head] == 2
        if head != behind and not (is_bay and other != NONE and crowd.movers[other].goal == head):
            exits, onward = exits + 1, head
    return exits, onward
