"""Doors that are given as lines across the lanes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gaco_fleet.maps.devices import lanes_across
from gaco_fleet.model.roadmap import Door, Node, Point, Roadmap

DoorLine = tuple[str, Point, Point]


def with_door_lines(
    roadmap: Roadmap, lines: Sequence[DoorLine], cabins: Collection[str], seconds: float
) -> Roadmap:
    """For a map of one level with straight lanes. Lines of the same name are one door.

    A lane can be in one device only. So one that leads through two doors, or through a door into a
    cabin, gets a no_hold node between them. An AGV then goes when both are open.
    """
    crossings: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for name, start, end in lines:
        for ends in lanes_across(roadmap, start, end):
            first, last = sorted(ends)
            crossings[first, last][name] = _share(roadmap.positions((first, last)), start, end)
    doors = defaultdict(list)
    for (first, last), shares in crossings.items():
        devices: list[tuple[float, str | None]] = sorted((at, name) for name, at in shares.items())
        devices = [(0.0, None)] * (first in cabins) + devices + [(1.0, None)] * (last in cabins)
        cuts = [(before + after) / 2 for (before, _), (after, _) in pairwise(devices)]
        roadmap, chain = _divided(roadmap, first, last, cuts)
        for (_, door), ends in zip(devices, pairwise(chain), strict=True):
            if door is not None:
                doors[door].append(ends)
    return replace(roadmap, doors=tuple(Door(n, tuple(la), seconds) for n, la in doors.items()))


def _share(ends: Sequence[Point], start: Point, end: Point) -> float:
    """How far along a lane a line crosses it, from 0 to 1."""
    first, last = ends
    lane, line = complex(*last) - complex(*first), complex(*end) - complex(*start)
    turn = (lane.conjugate() * line).imag
    gap = ((complex(*start) - complex(*first)).conjugate() * line).imag
    return float(np.clip(gap / turn, 0, 1)) if turn else 0.5


def _divided(
    roadmap: Roadmap, first: str, last: str, cuts: list[float]
) -> tuple[Roadmap, list[str]]:
    """The map with new nodes on the lanes between two nodes, and all nodes along these."""
    if not cuts:
        return roadmap, [first, last]
    nodes, chain = dict(roadmap.nodes), [first]
    (x, y), (end_x, end_y) = roadmap.positions((first, last))
    for cut in cuts:
        name = f"{first}_{last}"
        while name in nodes:
            name += "_"
        at = round(x + cut * (end_x - x), 6), round(y + cut * (end_y - y), 6)
        nodes[name] = Node(name, *at, tags=frozenset({"no_hold"}))
        chain.append(name)
    chain.append(last)
    lanes = []
    for lane in roadmap.lanes:
        ends = lane.start, lane.end
        own = chain if ends == (first, last) else chain[::-1] if ends == (last, first) else ends
        lanes += [replace(lane, start=start, end=end) for start, end in pairwise(own)]
    return replace(roadmap, nodes=nodes, lanes=tuple(lanes)), chain
