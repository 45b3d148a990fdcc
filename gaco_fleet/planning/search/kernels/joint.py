"""A complete search over the positions of several AGVs, for when no priority order works.

One AGV moves at a time, by one hop. AGVs of the same kind are interchangeable, so their positions
are kept sorted. On a small site, this makes it possible to search all states.

The estimate is a sum of exact solutions, each for the leader and one other AGV. It guides both out
of a corridor of any length, and it shows at once if two AGVs can never pass each other.
"""

import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, allocating, inlined, kernel
from gaco_fleet.planning.search.kernels.basics import pop, push

NEVER = np.iinfo(np.uint16).max
ANYWHERE = -1
IMPOSSIBLE, UNDECIDED = -1, -2
BYSTANDER_COST = 6.0  # the extra cost of moving an AGV that blocks no other

STATE = np.dtype([("parent", "i4"), ("hop", "i4"), ("depth", "i4"), ("estimate", "i4")])


class JointProblem(NamedTuple):
    """AGV 0 is the leader, and the only one of kind 0."""

    first_hop: Array  # [spot]: hops are sorted by tail
    tails: Array  # [hop]
    heads: Array  # [hop]
    room: Array  # [hop, spot]: an AGV there blocks the hop if the two radii add up to more
    allowed: Array  # [kind, hop]
    radii: Array  # [kind]
    homes: Array  # [kind]: the spot where it must end, or ANYWHERE
    kinds: Array  # [agv], sorted


class JointStates(NamedTuple):
    spots: Array  # [state, agv]; state 0 is the start
    info: Array  # [state]
    slots: Array  # a hash table of states, whose length is a power of two
    heap: Array
    pairs: Array  # [kind, leader's spot, other's spot]: hops needed if these two were alone


@allocating
def solve_joint(joint: JointProblem, states: JointStates, move_cost: float) -> int:
    """Return a state in which every AGV with a home is there, or IMPOSSIBLE, or UNDECIDED.

    States are expanded in order of their estimate plus `move_cost` times the hops so far. A state
    is postponed if many states already have the leader at the same spot. This gets the search out
    of a siding that is too small.
    """
    for kind in range(len(joint.radii)):
        _fill_pairs(joint, kind, states.pairs[kind])
    spots, info = states.spots, states.info
    _sort_kinds(joint, spots[0])
    _is_new(states, 0)
    info[0].parent, info[0].depth, info[0].estimate = -1, 0, _estimate(joint, states, spots[0])
    if info[0].estimate < 0:
        return IMPOSSIBLE
    push(states.heap, 0, 0.0, 0)
    count, queued = 1, 1
    involved = np.empty(len(joint.kinds), np.bool_)
    crowding = np.zeros(len(joint.first_hop))  # states found with the leader at each spot
    while queued > 0:
        key = states.heap[0].key
        state, bystanders = divmod(pop(states.heap, queued), 2)
        queued -= 1
        if info[state].estimate == 0:
            return state
        if _find_involved(joint, states, spots[state], involved) and not bystanders:
            push(states.heap, queued, key + BYSTANDER_COST, 2 * state + 1)
            queued += 1
        for agv in np.flatnonzero(involved != (bystanders == 1)):
            spot = spots[state, agv]
            for hop in range(joint.first_hop[spot], joint.first_hop[spot + 1]):
                if count == len(info):
                    return UNDECIDED
                if _try_hop(joint, states, state, int(agv), hop, count):
                    crowding[spots[count, 0]] += 1
                    key = info[count].estimate + move_cost * info[count].depth
                    key += 0.1 * math.sqrt(crowding[spots[count, 0]])
                    push(states.heap, queued, key, 2 * count)
                    count, queued = count + 1, queued + 1
    return IMPOSSIBLE


@kernel
def _try_hop(
    joint: JointProblem, states: JointStates, state: int, agv: int, hop: int, new: int
) -> bool:
    """Create state `new` by one hop. False if it is blocked, already known or unsolvable."""
    if not joint.allowed[joint.kinds[agv], hop]:
        return False
    before, after, info = states.spots[state], states.spots[new], states.info[new]
    for other in range(len(before)):
        if _blocks(joint, agv, hop, other, before[other]):
            return False
        after[other] = before[other]
    after[agv] = joint.heads[hop]
    _sort_kinds(joint, after)
    info.parent, info.hop, info.depth = state, hop, states.info[state].depth + 1
    info.estimate = _estimate(joint, states, after)
    return bool(info.estimate >= 0 and _is_new(states, new))


@inlined
def _blocks(joint: JointProblem, agv: int, hop: int, other: int, spot: int) -> bool:
    both = joint.radii[joint.kinds[agv]] + joint.radii[joint.kinds[other]]
    return bool(other != agv and joint.room[hop, spot] < both)


@inlined
def _sort_kinds(joint: JointProblem, spots: Array) -> None:
    for agv in range(1, len(spots)):
        at = agv
        while joint.kinds[at - 1] == joint.kinds[at] and spots[at - 1] > spots[at]:
            spots[at - 1], spots[at] = spots[at], spots[at - 1]
            at -= 1


@kernel
def _is_new(states: JointStates, state: int) -> bool:
    spots, code = states.spots[state], 0
    for spot in spots:
        code = (code ^ spot) * 0x2545F4914F6CDD1D
        code ^= code >> 32
    while states.slots[code & (len(states.slots) - 1)] > 0:
        known, agv = states.spots[states.slots[code & (len(states.slots) - 1)] - 1], 0
        while agv < len(spots) and known[agv] == spots[agv]:
            agv += 1
        if agv == len(spots):
            return False
        code += 1
    states.slots[code & (len(states.slots) - 1)] = state + 1
    return True


@inlined
def _estimate(joint: JointProblem, states: JointStates, spots: Array) -> int:
    """The estimated hops that remain. Negative if the leader cannot pass one of the others."""
    total = alone = int(states.pairs[0, spots[0], 0])
    for agv in range(len(spots)):
        pair = int(states.pairs[joint.kinds[agv], spots[0], spots[agv] if agv else 0])
        if pair == NEVER:
            return -1
        total += pair - alone
    return total


@kernel
def _find_involved(joint: JointProblem, states: JointStates, spots: Array, involved: Array) -> bool:
    """Mark the leader, the AGVs that block it, and so on. Return whether any AGV is unmarked."""
    count = 0
    for agv in range(len(spots)):
        pair = states.pairs[joint.kinds[agv], spots[0], spots[agv]]
        involved[agv] = agv == 0 or pair > states.pairs[0, spots[0], 0]
        count += involved[agv]
    before = 0
    while before < count < len(spots):
        before = count
        for agv in range(len(spots)):
            if involved[agv]:
                for hop in range(joint.first_hop[spots[agv]], joint.first_hop[spots[agv] + 1]):
                    for other in range(len(spots)):
                        if not involved[other] and _blocks(joint, agv, hop, other, spots[other]):
                            involved[other], count = True, count + 1
    return count < len(spots)


@allocating
def _fill_pairs(joint: JointProblem, kind: int, table: Array) -> None:
    """Search backwards from the solved states. For kind 0 the leader is alone, in column 0."""
    count, both = len(table), joint.radii[0] + joint.radii[kind] if kind else -math.inf
    inward = np.argsort(joint.heads)
    first = np.searchsorted(joint.heads[inward], np.arange(count + 1))
    queue, back = np.empty((count * count if kind else count, 2), np.int32), 0
    for other in range(count if kind else 1):
        if kind == 0 or joint.homes[kind] in (ANYWHERE, other):
            table[joint.homes[0], other] = 0
            queue[back, 0], queue[back, 1], back = joint.homes[0], other, back + 1
    front = 0
    while front < back:
        leader, other = queue[front, 0], queue[front, 1]
        front += 1
        for mover in range(2 if kind else 1):
            spot, standing = (other, leader) if mover else (leader, other)
            for hop in inward[first[spot] : first[spot + 1]]:
                row, column = (leader, joint.tails[hop]) if mover else (joint.tails[hop], other)
                free = joint.allowed[kind * mover, hop] and joint.room[hop, standing] >= both
                if free and table[row, column] == NEVER:
                    table[row, column] = min(table[leader, other] + 1, NEVER - 1)
                    queue[back, 0], queue[back, 1], back = row, column, back + 1
