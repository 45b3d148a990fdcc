"""What it costs an AGV to drive each arc and to turn between arcs, as a graph for distances."""

import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.planning.graph.distance_kernel import fill_distances


class Gait(NamedTuple):
    """How an AGV drives. Lost time is given as metres at its full speed."""

    speed: float
    halt: float = 0.0  # lost by braking to a stop and starting again
    turn: float = 0.0  # lost for each radian of a turn on the spot

    @classmethod
    def of(cls, agv: Agv) -> "Gait":
        return cls(agv.speed, agv.speed**2 / agv.accel, agv.speed / agv.turn_rate)

    def unless_slowed(self, slowest_limit: float) -> "Gait":
        """AGVs that no speed limit slows can share their tables."""
        return self if self.speed > slowest_limit else Gait(0.0, self.halt, self.turn)


class CostGraph(NamedTuple):
    """The first states are the vertices. The links into state `s` start at `first[s]`."""

    first: Array
    tails: Array
    costs: Array

    @classmethod
    def of(cls, states: int, tails: Array, heads: Array, costs: Array) -> "CostGraph":
        order = np.argsort(heads, kind="stable")
        first = np.searchsorted(heads[order], np.arange(states + 1)).astype(np.uint32)
        return cls(first, tails[order].astype(np.uint32), costs[order].astype(np.float32))

    def fill(self, serves: Array, goals: Array, rows: Array, tables: Array) -> None:
        """Set `tables[rows[i]]` to each vertex's distance to one that `serves` `goals[i]`."""
        fill_distances(self.first, self.tails, self.costs, serves, goals, rows, tables)


def cost_graph(vertices: int, arcs: Array, tolls: Array, gait: Gait) -> CostGraph:
    """`arcs` must be sorted by tail. An AGV may start from a vertex with any heading."""
    costs = arcs["length"] * np.maximum(gait.speed / arcs["limit"], 1) + tolls
    if not gait.halt and not gait.turn:
        return CostGraph.of(vertices, arcs["tail"], arcs["head"], costs)
    # A turn's cost depends on the arc before it. So each arc is a state too: about to be driven.
    state = vertices + np.arange(len(arcs))
    before, after = _consecutive(vertices, arcs)
    angle = np.abs(arcs["heading"][after].astype(np.float64) - arcs["heading"][before])
    angle = np.minimum(angle, np.abs(math.tau - angle))
    turns = np.where(angle > SHARP_BEND, gait.halt + gait.turn * angle, 0.0)
    return CostGraph.of(
        vertices + len(arcs),
        np.concatenate([arcs["tail"], state[before], state]),
        np.concatenate([state, state[after], arcs["head"]]),
        np.concatenate([np.zeros(len(arcs)), costs[before] + turns, costs + gait.halt / 2]),
    )


def _consecutive(vertices: int, arcs: Array) -> tuple[Array, Array]:
    """All pairs of arcs in which the second starts where the first ends."""
    first = np.searchsorted(arcs["tail"], np.arange(vertices + 1))
    counts = np.diff(first)[arcs["head"]]
    before = np.repeat(np.arange(len(arcs)), counts)
    within = np.arange(len(before)) - (np.cumsum(counts) - counts)[before]
    return before, first[arcs["head"]][before] + within
