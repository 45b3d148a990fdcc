"""A complete search over the positions of several AGVs, for where no priority order works.

One AGV hops at a time, from one spot to another. AGVs of one kind are interchangeable, so their
positions are kept sorted, which makes the space small enough to exhaust on a small site. The
estimate adds up exact solutions for the leader with each other AGV alone; that leads both out
of a corridor of any length, and shows at once if two can never pass.
"""

import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, allocating, inlined, kernel
from gaco_fleet.planning.search.kernels.basics import pop, push

NEVER = np.iinfo(np.uint16).max
ANYWHERE = -1
IMPOSSIBLE, UNDECIDED = -1, -2
BYSTANDER_COST = 6.0  # how much worse a state must get before AGVs that block no one are moved

STATE = np.dtype([("parent", "i4"), ("hop", "i4"), ("depth", "i4"), ("estimate", "i4")])


class Puzzle(NamedTuple):
    """AGV 0 is the leader, and the only one of kind 0."""

    first_hop: Array  # [spot]: hops are sorted by tail
    tails: Array  # [hop]
    heads: Array  # [hop]
    room: Array  # [hop, spot]: an AGV there blocks the hop if the two radii add up to more
    allowed: Array  # [kind, hop]
    radii: Array  # [kind]
    homes: Array  # [kind]: the spot where it must end, or ANYWHERE
    kinds: Array  # [agv], sorted


class States(NamedTuple):
    spots: Array  # [state, agv]; state 0 is the start
    info: Array  # [state]
    slots: Array  # a hash table of states, whose length is a power of two
    heap: Array
    pairs: Array  # [kind, leader's spot, other's spot]: hops to solve it for these two alone


@allocating
def solve_puzzle(puzzle: Puzzle, states: States, thrift: float) -> int:
    """The state in which every AGV with a home is there, IMPOSSIBLE, or UNDECIDED.

    States go by their estimate plus `thrift` times the hops so far. Those with the leader at a
    spot that has been much tried go later, which leads out of a siding that is too small.
    """
    for kind in range(len(puzzle.radii)):
        _fill_pairs(puzzle, kind, states.pairs[kind])
    spots, info = states.spots, states.info
    _sort_kinds(puzzle, spots[0])
    _is_new(states, 0)
    info[0].parent, info[0].depth, info[0].estimate = -1, 0, _estimate(puzzle, states, spots[0])
    if info[0].estimate < 0:
        return IMPOSSIBLE
    push(states.heap, 0, 0.0, 0)
    count, queued = 1, 1
    involved = np.empty(len(puzzle.kinds), np.bool_)
    crowding = np.zeros(len(puzzle.first_hop))  # states found with the leader at each spot
    while queued > 0:
        key = states.heap[0].key
        state, bystanders = divmod(pop(states.heap, queued), 2)
        queued -= 1
        if info[state].estimate == 0:
            return state
        if _find_involved(puzzle, states, spots[state], involved) and not bystanders:
            push(states.heap, queued, key + BYSTANDER_COST, 2 * state + 1)
            queued += 1
        for agv in np.flatnonzero(involved != (bystanders == 1)):
            spot = spots[state, agv]
            for hop in range(puzzle.first_hop[spot], puzzle.first_hop[spot + 1]):
                if count == len(info):
                    return UNDECIDED
                if _try_hop(puzzle, states, state, int(agv), hop, count):
                    crowding[spots[count, 0]] += 1
                    key = info[count].estimate + thrift * info[count].depth
                    key += 0.1 * math.sqrt(crowding[spots[count, 0]])
                    push(states.heap, queued, key, 2 * count)
                    count, queued = count + 1, queued + 1
    return IMPOSSIBLE


@kernel
def _try_hop(puzzle: Puzzle, states: States, state: int, agv: int, hop: int, new: int) -> bool:
    """Make state `new` by one hop; false if that is blocked, known or hopeless."""
    if not puzzle.allowed[puzzle.kinds[agv], hop]:
        return False
    before, after, info = states.spots[state], states.spots[new], states.info[new]
    for other in range(len(before)):
        if _blocks(puzzle, agv, hop, other, before[other]):
            return False
        after[other] = before[other]
    after[agv] = puzzle.heads[hop]
    _sort_kinds(puzzle, after)
    info.parent, info.hop, info.depth = state, hop, states.info[state].depth + 1
    info.estimate = _estimate(puzzle, states, after)
    return bool(info.estimate >= 0 and _is_new(states, new))


@inlined
def _blocks(puzzle: Puzzle, agv: int, hop: int, other: int, spot: int) -> bool:
    both = puzzle.radii[puzzle.kinds[agv]] + puzzle.radii[puzzle.kinds[other]]
    return bool(other != agv and puzzle.room[hop, spot] < both)


@inlined
def _sort_kinds(puzzle: Puzzle, spots: Array) -> None:
    for agv in range(1, len(spots)):
        at = agv
        while puzzle.kinds[at - 1] == puzzle.kinds[at] and spots[at - 1] > spots[at]:
            spots[at - 1], spots[at] = spots[at], spots[at - 1]
            at -= 1


@kernel
def _is_new(states: States, state: int) -> bool:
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
def _estimate(puzzle: Puzzle, states: States, spots: Array) -> int:
    """Hops to go; negative if the leader cannot get there, even past one of the others."""
    total = alone = int(states.pairs[0, spots[0], 0])
    for agv in range(len(spots)):
        pair = int(states.pairs[puzzle.kinds[agv], spots[0], spots[agv] if agv else 0])
        if pair == NEVER:
            return -1
        total += pair - alone
    return total


@kernel
def _find_involved(puzzle: Puzzle, states: States, spots: Array, involved: Array) -> bool:
    """Mark the leader, who is in its way, and who is in theirs. Return whether any are left."""
    count = 0
    for agv in range(len(spots)):
        pair = states.pairs[puzzle.kinds[agv], spots[0], spots[agv]]
        involved[agv] = agv == 0 or pair > states.pairs[0, spots[0], 0]
        count += involved[agv]
    before = 0
    while before < count < len(spots):
        before = count
        for agv in range(len(spots)):
            if involved[agv]:
                for hop in range(puzzle.first_hop[spots[agv]], puzzle.first_hop[spots[agv] + 1]):
                    for other in range(len(spots)):
                        if not involved[other] and _blocks(puzzle, agv, hop, other, spots[other]):
                            involved[other], count = True, count + 1
    return count < len(spots)


@allocating
def _fill_pairs(puzzle: Puzzle, kind: int, table: Array) -> None:
    """Search backwards from the solved states. For kind 0 the leader is alone, in column 0."""
    count, both = len(table), puzzle.radii[0] + puzzle.radii[kind] if kind else -math.inf
    inward = np.argsort(puzzle.heads)
    first = np.searchsorted(puzzle.heads[inward], np.arange(count + 1))
    queue, back = np.empty((count * count if kind else count, 2), np.int32), 0
    for other in range(count if kind else 1):
        if kind == 0 or puzzle.homes[kind] in (ANYWHERE, other):
            table[puzzle.homes[0], other] = 0
            queue[back, 0], queue[back, 1], back = puzzle.homes[0], other, back + 1
    front = 0
    while front < back:
        leader, other = queue[front, 0], queue[front, 1]
        front += 1
        for mover in range(2 if kind else 1):
            spot, standing = (other, leader) if mover else (leader, other)
            for hop in inward[first[spot] : first[spot + 1]]:
                row, column = (leader, puzzle.tails[hop]) if mover else (puzzle.tails[hop], other)
                free = puzzle.allowed[kind * mover, hop] and puzzle.room[hop, standing] >= both
                if free and table[row, column] == NEVER:
                    table[row, column] = min(table[leader, other] + 1, NEVER - 1)
                    queue[back, 0], queue[back, 1], back = row, column, back + 1
