"""Doors and lifts: which parts of a map they guard, what they are asked, and what they report."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import Door, Point, Roadmap

STRAIGHT_ON = math.radians(135)  # the least angle between two lanes that go on through a door


class Gate(NamedTuple):
    """What must be open for an AGV to pass: a door, or a lift at one level."""

    device: str
    level: str | None = None


@dataclass(frozen=True)
class DeviceRequest:
    """Open for us, at `level` if it is a lift. A request that is not `open` lets the device go."""

    device: str
    open: bool
    level: str | None = None


@dataclass(frozen=True)
class DeviceState:
    """What a device reports. `open` means open for us. `fault` is in words, and empty if none."""

    device: str
    open: bool
    level: str | None = None
    fault: str = ""


@dataclass(frozen=True)
class DeviceStatus:
    """A device as the manager sees it. `agv` is the one that is in it, or that it is asked for."""

    device: str
    state: DeviceState | None  # None until it has reported
    wanted: Gate | None
    agv: str | None
    problem: str  # why it is avoided


@dataclass(frozen=True)
class Jam:
    """In a simulation: a door stays shut, or a lift stays where it is."""

    device: str
    seconds: float


@dataclass(frozen=True)
class Gateways:
    """The nodes and lanes that are in a door or a lift, each with its gate."""

    nodes: dict[str, Gate]
    lanes: dict[int, Gate]  # by their index in the map

    @classmethod
    def of(cls, roadmap: Roadmap) -> "Gateways":
        if not roadmap.devices:
            return cls({}, {})
        nodes = {
            name: Gate(lift.name, roadmap.nodes[name].level)
            for lift in roadmap.lifts
            for name in lift.nodes
        }
        doors = {frozenset(ends): Gate(door.name) for door in roadmap.doors for ends in door.lanes}
        lanes = {}
        for index, lane in enumerate(roadmap.lanes):
            door = doors.get(frozenset((lane.start, lane.end)))
            if gate := nodes.get(lane.start) or nodes.get(lane.end) or door:
                lanes[index] = gate
        return cls(_nodes_in_doors(roadmap, doors) | nodes, lanes)


def doorways(door: Door, roadmap: Roadmap) -> list[Point]:
    """The middle of each of a door's lanes. Pictures and simulations put the door there."""
    pairs = set(map(frozenset, door.lanes))
    lanes = (lane for lane in roadmap.lanes if {lane.start, lane.end} in pairs)
    return [_middle(roadmap.points(lane)) for lane in lanes]


def _middle(points: list[Point]) -> Point:
    along = np.cumsum([0.0, *starmap(math.dist, pairwise(points))])
    x, y = (float(np.interp(along[-1] / 2, along, axis)) for axis in zip(*points, strict=True))
    return x, y


def _nodes_in_doors(roadmap: Roadmap, doors: dict[frozenset[str], Gate]) -> dict[str, Gate]:
    """The nodes in a door: they have no purpose, and their only two lanes go on through it."""
    neighbours = defaultdict(set)
    for lane in roadmap.lanes:
        neighbours[lane.start].add(lane.end)
        neighbours[lane.end].add(lane.start)
    found = {}
    for name, others in neighbours.items():
        gates = [doors.get(frozenset((name, other))) for other in others]
        node = roadmap.nodes[name]
        if len(gates) == 2 and gates[0] and gates[0] == gates[1] and node.tags <= {"no_hold"}:
            one, other = (math.atan2(y - node.y, x - node.x) for x, y in roadmap.positions(others))
            if abs(math.remainder(one - other, math.tau)) >= STRAIGHT_ON:
                found[name] = gates[0]
    return found
