"""The headings that an AGV with a front can have at each point, and the turns between them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gaco_fleet.model.motion import NO_TURN_BEND, SAME_HEADING, SHARP_BEND, turn
from gaco_fleet.model.roadmap import Node

WIDEST_TURN = 2 * math.pi / 3  # a wider one is made in two, so that a path shows its direction
HALF_TURN = math.pi + SAME_HEADING
CURVE_PIECE = 1.0  # metres; a gentle bend between shorter pieces is part of a curve


class Side(NamedTuple):
    """A piece of lane, seen from one of its ends."""

    heading: float
    length: float
    goes_on: bool  # another piece begins at its far end


class Turn(NamedTuple):
    """From one heading to the next on its left. It can be made in both directions."""

    start: float
    end: float


def distinct(headings: Iterable[float]) -> list[float]:
    """In rising order. Of headings that are nearly the same, the first given is kept."""
    kept: list[float] = []
    for heading in headings:
        if not any(_is_same(other, heading) for other in kept):
            kept.append(turn(0.0, heading))
    return sorted(kept)


def nearest(headings: Iterable[float], heading: float) -> float:
    return min(headings, key=lambda other: abs(turn(other, heading)))


def serves(node: Node, heading: float) -> bool:
    """Whether an AGV with this heading can serve a stop at the node."""
    allowed = NO_TURN_BEND if "no_turn" in node.tags else SAME_HEADING
    return node.yaw is None or abs(turn(node.yaw, heading)) < allowed


def turns_at_node(node: Node, headings: Sequence[float]) -> list[Turn]:
    return _turns(headings, NO_TURN_BEND if "no_turn" in node.tags else HALF_TURN)


def turns_at_via(sides: Sequence[Side], holds: bool, headings: Sequence[float]) -> list[Turn]:
    """An AGV turns round at a via point only if it may hold there, and never on a curve."""
    if len(sides) != 2:
        return _turns(headings, HALF_TURN)
    onward = sides[0].heading + math.pi, sides[1].heading
    is_curve = abs(turn(*onward)) <= SHARP_BEND and max(s.length for s in sides) < CURVE_PIECE
    if holds and not is_curve:
        return _turns(headings, HALF_TURN)
    pairs = onward, [heading + math.pi for heading in onward]
    own = ([h for h in headings if any(_is_same(h, each) for each in pair)] for pair in pairs)
    return [each for ends in own for each in _turns(ends, HALF_TURN)]


def shared(headings: Mapping[int, list[float]], pairs: Sequence[tuple[int, int]]) -> None:
    """Give both points of each pair the headings of the other, because a move keeps them."""
    counts = None
    while counts != (counts := [len(headings[point]) for pair in pairs for point in pair]):
        for one, other in pairs:
            both = distinct([*headings[one], *headings[other]])
            headings[one][:], headings[other][:] = both, both


def _turns(headings: Sequence[float], widest: float) -> list[Turn]:
    """Between neighbours. A wide turn adds a heading in its middle."""
    found = []
    for start, end in zip(headings, [*headings[1:], *headings[:1]], strict=True):
        angle = (end - start) % math.tau
        if WIDEST_TURN < angle <= widest:
            middle = turn(0.0, start + angle / 2)
            found += [Turn(start, middle), Turn(middle, end)]
        elif 0 < angle <= widest:
            found.append(Turn(start, end))
    return found


def _is_same(heading: float, other: float) -> bool:
    return abs(turn(heading, other)) < SAME_HEADING
