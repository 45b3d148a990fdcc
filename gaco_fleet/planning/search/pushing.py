"""A first plan for a packed map. All AGVs move in rounds, and push each other out of the way.

A round is cheap, but it looks only one hop ahead, so AGVs can jam in a dead end. If the fleet makes
no progress, the AGVs around a jam are sent away for some rounds. The routes are long, and the
annealing shortens them. The module `joint` explains spots and hops.
"""

import math
from collections.abc import Iterator
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.joint import hops_from
from gaco_fleet.planning.search.kernels.pushing import HOP, MOVER, NONE, USE, Crowd, push_round
from gaco_fleet.planning.search.kernels.records import COUNTERS, NO_ARC, Group
from gaco_fleet.planning.search.kernels.retime import update_cost
from gaco_fleet.planning.search.kernels.rounds import EVENT, write_rounds
from gaco_fleet.planning.search.solver import SearchContext, retime_group

FIRST_ROUNDS = 4000  # then the search starts again, and allows this many rounds more
PATIENCE = 12  # rounds without progress that count as a jam
MOST_SENT_AWAY = 32


class _Round(NamedTuple):
    moved: Array  # the AGVs that moved, in order
    hops: Array  # the hop of each
    serving: Array  # the AGVs that then served a stop, once for each stop


def push_all(context: SearchContext, seed: list[int]) -> Iterator[Group | None]:
    """Yield None after each round, and at last a group that serves every stop.

    If there is no such group, this never ends. It is for the `grid` and `footprint` models, on a
    site with no fixed obstacles.
    """
    search = _PushingSearch(context, seed)
    for limit in count(FIRST_ROUNDS, FIRST_ROUNDS):
        for group in search.rounds(limit):
            yield group
            if group is not None:
                return


class _PushingSearch:
    def __init__(self, context: SearchContext, seed: list[int]) -> None:
        self._context, problem = context, context.problem
        self._random = np.random.default_rng([abs(number) for number in seed])
        graph, trips = problem.graph, problem.trips
        spots = graph.vertices["rests"].copy()
        spots[trips["start"]] = spots[problem.stops["vertex"]] = True
        first_hop, hops, self._arcs = _hop_table(context.network, spots)
        self._crowd = Crowd(
            graph.vertices,
            graph.places,
            graph.conflicts,
            problem.distances,
            first_hop,
            hops,
            hop_places=np.column_stack([graph.arcs["place"], graph.arcs["head"]])[
                self._arcs
            ].ravel(),
            movers=np.zeros(len(trips), MOVER),
            uses=np.zeros(len(graph.places), USE),
            stack=np.zeros(len(trips), np.int64),
            moved=np.zeros(len(trips), np.int32),
            counters=np.zeros(1, COUNTERS),
            stepwise=context.stepwise,
            rotates=context.stepwise and bool(graph.vertices["rests"].all()),
        )
        self._crowd.movers["radius"] = problem.radii[trips["size"]]
        self._crowd.counters["random"] = self._random.integers(1 << 63)
        # A stop at which the AGV stays is served only after the last round.
        self._passing = trips["stops"] - (trips["stays"] & (trips["stops"] > 0))
        self._goals = np.append(problem.stops["vertex"], NONE).astype(np.int32)
        self._tables = np.append(problem.stops["table"], 0).astype(np.int32)

    def rounds(self, limit: int) -> Iterator[Group | None]:
        crowd, trips = self._crowd, self._context.problem.trips
        movers, rests, nobody = crowd.movers, crowd.vertices["rests"], np.zeros(0, np.int32)
        movers["vertex"], served = trips["start"], np.zeros(len(trips), np.int32)
        history = [_Round(nobody, nobody, self._serve(served))]
        # An AGV is more urgent the longer it has had work to do. At first, long trips go first.
        far = self._distances_to(self._next_stops(served))
        urgency = ties = far / (far.max() + 1.0)
        sent, detours = nobody, nobody
        least, most, progressed, detours_end = math.inf, 0.0, 0, 0
        for number in range(limit):
            stops, at = self._next_stops(served), movers["vertex"]
            done = np.where(stops == NONE, rests[at], at == self._goals[stops])
            if done.all():
                yield self._group(history, served)
                return
            urgency = np.where(done, ties, urgency + 1)
            left = float(self._distances_to(stops).sum())
            if left < least or number <= detours_end or len(history[-1].serving):
                least, most, progressed = left, left, number
            elif left > most:  # AGVs may be backing out of a corridor
                most, progressed = left, number
            elif number > progressed + PATIENCE:
                sent, detours = self._choose_detours(stops, done)
                detours_end = number + 4 + int(len(sent) * self._random.uniform(0.5, 2))
                urgency[sent] = ties[sent]
            priority = urgency.copy()
            if number < detours_end:
                stops[sent], priority[sent] = detours, limit + ties[sent]
            movers["goal"], movers["table"] = self._goals[stops], self._tables[stops]
            moved = crowd.moved[: push_round(crowd, np.argsort(-priority, kind="stable"))].copy()
            history.append(_Round(moved, movers["hop"][moved], self._serve(served)))
            yield None

    def _next_stops(self, served: Array) -> Array:
        trips = self._context.problem.trips
        return np.where(served < trips["stops"], trips["first_stop"] + served, NONE)

    def _distances_to(self, stops: Array) -> Array:
        distances = self._crowd.distances[self._tables[stops], self._crowd.movers["vertex"]]
        return np.where(stops == NONE, 0.0, distances)

    def _serve(self, served: Array) -> Array:
        """Add the stops at which the AGVs now stand to `served`. Return the AGV of each."""
        serving, at = np.zeros(0, np.int64), self._crowd.movers["vertex"]
        while (passing := served < self._passing).any():
            arrived = np.flatnonzero(passing & (at == self._goals[self._next_stops(served)]))
            if not len(arrived):
                break
            served[arrived] += 1
            serving = np.append(serving, arrived)
        return serving

    def _choose_detours(self, stops: Array, done: Array) -> tuple[Array, Array]:
        """The AGVs nearest to a stop that is not reached, and a random stop to send each to."""
        crowd, at = self._crowd, self._crowd.movers["vertex"]
        table = self._tables[stops[self._random.choice(np.flatnonzero(~done))]]
        most = int(2 * (MOST_SENT_AWAY / 2) ** self._random.random())
        sent = np.argsort(crowd.distances[table, at], kind="stable")[:most]
        detours = self._random.integers(len(self._goals) - 1, size=len(sent))
        goals = crowd.vertices[self._goals[detours]]
        returns = goals["rests"] & (goals["district"] == crowd.vertices["district"][at[sent]])
        return sent[returns], detours[returns]

    def _group(self, history: list[_Round], served: Array) -> Group:
        context, problem = self._context, self._context.problem
        trips, agvs = problem.trips, np.arange(len(served))
        staying = _Round(agvs[:0], agvs[:0], agvs[served < trips["stops"]])
        events = self._events([*history, staying])
        sizes = context.buffers.sizes
        while sizes["steps"] <= 2 * np.bincount(events["agv"], minlength=1).max():
            sizes["steps"] *= 2
        group = context.buffers.group(len(trips))
        group.routes["length"], first = 1, group.steps[:, 0]
        first["vertex"], first["arc"] = trips["start"], NO_ARC
        first["arrive"], first["depart"] = trips["ready"], trips["leave"]
        write_rounds(trips, problem.stops, problem.graph.arcs, events, group)
        if context.stepwise:
            for agv in range(len(trips)):
                update_cost(problem, group, agv)
        else:
            retime_group(problem, group, context.occupations)
        return group

    def _events(self, history: list[_Round]) -> Array:
        """All that happens in these rounds, in order. Stops get odd round numbers of their own."""
        moved, made, serving = zip(*history, strict=True)
        hops, numbers = self._crowd.hops.take(np.concatenate(made)), 2 * np.arange(len(history))
        hop, offset = _expand((hops["end_place"] - hops["first_place"]) // 2)
        drives, serves = np.zeros(len(hop), EVENT), np.zeros(sum(map(len, serving)), EVENT)
        drives["round"] = np.repeat(numbers, list(map(len, moved)))[hop]
        drives["agv"], drives["offset"] = np.concatenate(moved)[hop], offset
        drives["arc"] = self._arcs[hops["first_place"][hop] // 2 + offset]
        serves["round"] = np.repeat(numbers + 1, list(map(len, serving)))
        serves["agv"], serves["arc"] = np.concatenate(serving), NO_ARC
        events = np.concatenate([drives, serves])
        events = events.take(np.argsort(events["round"], kind="stable"))
        if not self._context.stepwise:
            events["round"], events["offset"] = np.arange(len(events)), 0
        return events


def _hop_table(network: Network, spots: Array) -> tuple[Array, Array, Array]:
    """Each vertex's first hop, the hops, and the arcs of all hops one after the other."""
    arcs, vertices = network.graph.arcs, np.arange(len(spots))
    # On most maps nearly every hop is one arc. Only the other hops need a search.
    searched = np.zeros(len(spots), bool)
    searched[arcs["tail"][~network.graph.vertices["rests"][arcs["head"]]]] = True
    single = np.flatnonzero((spots & ~searched)[arcs["tail"]] & (arcs["limit"] > 0))
    ends, everywhere = set(np.flatnonzero(spots).tolist()), range(len(spots))
    found = [
        hop
        for spot in np.flatnonzero(spots & searched).tolist()
        for hop in hops_from(network, spot, everywhere, ends)
    ]
    driven = np.append(single, np.fromiter(chain.from_iterable(found), np.int64))
    counts = np.append(np.ones_like(single), np.fromiter(map(len, found), np.int64))
    end = np.cumsum(counts)
    hops = np.zeros(len(vertices) + len(counts), HOP)
    hops["head"] = np.append(vertices, arcs["head"][driven[end - 1]])
    moving = hops[len(vertices) :]
    moving["first_place"], moving["end_place"] = 2 * (end - counts), 2 * end
    moving["length"] = np.add.reduceat(arcs["length"][driven], end - counts)
    tails = np.append(vertices, arcs["tail"][driven[end - counts]])
    order = np.argsort(tails, kind="stable")
    return np.searchsorted(tails[order], np.arange(len(spots) + 1)), hops.take(order), driven


def _expand(counts: Array) -> tuple[Array, Array]:
    """For counts of 2 and 3, the owners 0 0 1 1 1 and the offsets 0 1 0 1 2."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
