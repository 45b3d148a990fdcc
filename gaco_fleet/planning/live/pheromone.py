"""The fleet's pheromone: one field, by arc, of where AGVs plan to drive and where they are delayed.

This pheromone repels. An AGV that takes a busy lane delays the AGVs that come after it, and its own
search cannot see that, because they have no routes yet. So a route pays a *toll* for each such arc.
"""

import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.graph.network import SHORTEST_ARC, Network
from gaco_fleet.planning.graph.records import NONE
from gaco_fleet.planning.search.kernels.records import NO_ARC, Group

LIFETIME = 60.0  # seconds in which the field evaporates to 1/e
LAY_EVERY = 2.0  # least seconds between two plans that lay pheromone
HORIZON = 20.0  # seconds of each route that lay it
QUIET = 0.04  # this much crowding is free of toll
# The toll for each metre, in metres: for crowding, for its square, and for it with oncoming AGVs.
CROWDING, QUEUEING, CONTRAFLOW = 1.5, 3.0, 2.0
LONGEST_DELAY = 20.0  # seconds; a longer one is a fault, and tells little about the lane
PUNCTUAL = 3.0  # passes without delay that each arc is credited with, so that one delay is no trend


class LaneField(NamedTuple):
    """Each array is [lane of the map, direction]. Direction 0 is from the lane's start."""

    agvs: Array  # how many drive on it, on average
    toll: Array  # metres for each of its metres


class Pheromone:
    """All layers share the field of layer 0. Use it on the thread that clears the routes."""

    def __init__(self, network: Network) -> None:
        self._network, self._base_arcs = network, network.layers.base_arcs
        arcs = self._arcs = network.own_arcs
        self._cells: Array | None = None
        self._places = len(network.graph.places)
        self._laid_at = -math.inf
        self._weight = 0.0  # of all plans so far, after evaporation
        self._driving = np.zeros(len(arcs))  # the share of time that an AGV is on the arc
        # For each pair of AGVs, the product of their shares of time at the vertex, added up.
        self._crowding = np.zeros(len(network.xy))
        self._passes, self._lost = np.zeros(len(arcs)), np.zeros(len(arcs))

    def lay_routes(self, group: Group, now: float) -> None:
        """The times of the routes count from `now`."""
        if now < self._laid_at + LAY_EVERY:
            return
        kept, self._laid_at = math.exp((self._laid_at - now) / LIFETIME), now
        self._weight = kept * self._weight + 1
        self._passes *= kept
        self._lost *= kept
        driving, crowding = self._planned_use(group)
        self._driving += (driving - self._driving) / self._weight
        self._crowding += (crowding - self._crowding) / self._weight

    def lay_pass(self, arc: int, delay: float, speed: float) -> None:
        """An AGV has driven an arc. It was held up before it or on it for `delay` seconds."""
        if (base := self._base_arcs.item(arc)) != NONE:
            self._passes[base] += 1
            self._lost[base] += min(delay, LONGEST_DELAY) * speed

    def tolls(self) -> Array:
        """[arc]: metres."""
        arcs, driving = self._arcs, self._driving
        crowding = np.maximum(self._crowding[arcs["head"]] - QUIET, 0.0)
        oncoming = np.bincount(arcs["place"], driving, self._places)[arcs["place"]] - driving
        per_metre = crowding * (CROWDING + QUEUEING * crowding + CONTRAFLOW * oncoming)
        tolls = per_metre * arcs["length"] + self._lost / (self._passes + PUNCTUAL)
        return np.append(tolls, 0.0)[self._base_arcs]

    def by_lane(self, roadmap: Roadmap, now: float) -> LaneField:
        """The field as it has evaporated by `now`."""
        if self._cells is None:
            self._cells = self._lane_cells(roadmap)
        cells, count = self._cells, 2 * len(roadmap.lanes)
        kept = math.exp(min(self._laid_at - now, 0.0) / LIFETIME)
        metres, use, tolls = (
            np.bincount(cells, each[: len(cells)], count)[:count].reshape(-1, 2)
            for each in (self._arcs["length"], self._driving, self.tolls())
        )
        return LaneField(kept * use, kept * tolls / np.maximum(metres, SHORTEST_ARC))

    def _lane_cells(self, roadmap: Roadmap) -> Array:
        """[arc]: twice its lane's number, plus one if it leads towards the lane's start."""
        vertex_of, tails, heads = self._network.vertex_of, self._arcs["tail"], self._arcs["head"]
        lanes = np.minimum(self._network.lanes[: len(tails)], len(roadmap.lanes))
        starts = np.array([*(vertex_of[lane.start] for lane in roadmap.lanes), NONE])[lanes]
        # The vertices inside a lane come after all nodes, in rising order from its start.
        back = np.where(heads < len(vertex_of), heads == starts, tails > heads)
        cells: Array = 2 * lanes + np.where(tails < len(vertex_of), tails != starts, back)
        return cells

    def _planned_use(self, group: Group) -> tuple[Array, Array]:
        """This plan's `_driving` and `_crowding`."""
        lengths, vertices = group.routes["length"], len(self._crowding)
        steps = group.steps[:, : lengths.max(initial=1)]
        agvs, before = np.nonzero(np.arange(1, steps.shape[1]) < lengths[:, None])
        soon = steps["arrive"][agvs, before] < HORIZON
        agvs, starts, ends = agvs[soon], *(steps[agvs[soon], before[soon] + n] for n in (0, 1))
        moves = ends["arc"] != NO_ARC
        seconds = np.minimum(ends["arrive"] - starts["arrive"], HORIZON)
        driven = np.minimum(ends["arrive"] - starts["depart"], seconds) * moves
        # A route that ends before the horizon stands for more work like it.
        rates = 1 / np.maximum(np.bincount(agvs, seconds), HORIZON / 2)[agvs]
        # An AGV on a piece of lane keeps others from both its ends.
        bases = self._network.layers.bases
        keys = np.concatenate([agvs * vertices + bases[each["vertex"]] for each in (starts, ends)])
        uses, which = np.unique(keys, return_inverse=True)
        shares = np.bincount(which, np.concatenate([seconds * rates, driven * rates]))
        total, own = (np.bincount(uses % vertices, each, vertices) for each in (shares, shares**2))
        arcs = np.append(self._base_arcs, NONE)[ends["arc"]]
        driving = np.bincount(arcs[arcs != NONE], (driven * rates)[arcs != NONE], len(self._arcs))
        return driving, np.minimum(total**2 - own, 1.0)
