"""How ants find routes (Eq. 16 to 21), and the pheromone that they leave."""

import math
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, allocating, inlined, kernel
from gaco_fleet.planning.paper.network import LinkNetwork
from gaco_fleet.planning.paper.parameters import PaperParameters
from gaco_fleet.planning.paper.route import AntRoute
from gaco_fleet.planning.paper.traffic import Bookings, excess, met_at_node, met_on_link
from gaco_fleet.planning.paper.windows import fit_windows

TINY = 1e-30  # stands in for 0 under a logarithm


class ColonyData(NamedTuple):
    """The trip and the pheromone that the ants of one AGV share."""

    start: int
    goal: int
    speed: float
    depart: float
    pheromone: Array  # for each arc
    rank: Array  # of each node, by its distance to the goal


class AntBuffers(NamedTuple):
    """Working arrays. An ant never passes a node twice, so each needs one entry for each node."""

    walked: AntRoute
    best: AntRoute
    visited: Array
    weights: Array


@allocating
def seed_ants(seed: int) -> None:
    """Seed Numba's random generator. It is separate from NumPy's, and each thread has its own."""
    np.random.seed(seed)


@kernel
def send_ants(
    network: LinkNetwork,
    guides: Bookings,
    windows: Bookings,
    parameters: PaperParameters,
    colony: ColonyData,
    holds: Array,
    scratch: AntBuffers,
    fitness: Array,
) -> int:
    """Send one ant for each entry of `fitness`, and set that entry (Eq. 21).

    Ants avoid the traffic in `guides`, and wait for the traffic in `windows`. Each ant uses its own
    row of `holds`; if there is only one row, all use it. Returns the number of steps in
    `scratch.best`, which is 0 if no ant arrived.
    """
    walked, best_steps, least = scratch.walked, 0, math.inf
    for ant in range(len(fitness)):
        own_holds = holds[ant % len(holds)]
        steps = _walk(network, guides, parameters, colony, own_holds, scratch, False)
        if steps == 0 and parameters.second_chance:
            steps = _walk(network, guides, parameters, colony, own_holds, scratch, True)
        if steps == 0:
            fitness[ant] = math.inf
            continue
        if parameters.timed_ants:
            fit_windows(network, windows, walked, steps, colony.speed)
        penalty = parameters.penalty * excess(network, guides, walked, steps)
        fitness[ant] = walked.passed[steps - 1] + penalty
        if fitness[ant] < least:
            best_steps, least = steps, fitness[ant]
            _copy(walked, scratch.best, steps)
        blend(colony.pheromone, walked, steps, parameters.evaporation, parameters.initial_pheromone)
    return best_steps


@kernel
def blend(pheromone: Array, route: AntRoute, steps: int, rate: float, level: float) -> None:
    """Ant AgvColony System's update, local and global: move a route's pheromone towards a level."""
    for step in range(1, steps):
        pheromone[route.arc[step]] += rate * (level - pheromone[route.arc[step]])


@kernel
def _walk(
    network: LinkNetwork,
    guides: Bookings,
    parameters: PaperParameters,
    colony: ColonyData,
    holds: Array,
    scratch: AntBuffers,
    only_nearer: bool,
) -> int:
    """Walk to the goal. Return the number of steps, or 0 at a dead end.

    With `only_nearer`, every step leads nearer to the goal, so there is no dead end.
    """
    walked, node, steps = scratch.walked, colony.start, 1
    walked.node[0], walked.arc[0], walked.passed[0] = node, 0, colony.depart + holds[node]
    while node != colony.goal:
        scratch.visited[node] = True
        time, first = walked.passed[steps - 1], network.first_arc[node]
        choices = network.first_arc[node + 1] - first
        for arc in range(first, first + choices):
            head, weight = network.head[arc], -math.inf
            if not scratch.visited[head] and not (
                only_nearer and colony.rank[head] > colony.rank[node]
            ):
                passed = time + network.length[arc] / colony.speed + holds[head]
                weight = _log_weight(network, guides, parameters, colony, arc, time, passed)
            scratch.weights[arc - first] = weight
        choice = choose(scratch.weights, choices, parameters.greed)
        if choice < 0:
            break
        arc = first + choice
        node = network.head[arc]
        walked.node[steps], walked.arc[steps] = node, arc
        walked.passed[steps] = time + network.length[arc] / colony.speed + holds[node]
        steps += 1
    for step in range(steps):
        scratch.visited[walked.node[step]] = False
    return steps if node == colony.goal else 0


@inlined
def _log_weight(
    network: LinkNetwork,
    guides: Bookings,
    parameters: PaperParameters,
    colony: ColonyData,
    arc: int,
    entered: float,
    passed: float,
) -> float:
    """The logarithm of Eq. 19's numerator, with Eq. 18's visibility and Eq. 16's guidance."""
    head, xy = network.head[arc], network.xy
    remaining = math.hypot(xy[head, 0] - xy[colony.goal, 0], xy[head, 1] - xy[colony.goal, 1])
    on_link = met_on_link(guides, network.link[arc], entered, passed)
    at_node = met_at_node(guides, head, passed)
    return (
        parameters.pheromone * math.log(colony.pheromone[arc] + TINY)
        - parameters.visibility * math.log(network.length[arc] + remaining + TINY)
        - parameters.guidance * math.log((on_link + 1) * (at_node + 1))
    )


@kernel
def choose(log_weights: Array, count: int, greed: float) -> int:
    """Eq. 20: the best choice with probability `greed`, else one by weight; -1 if there is none."""
    best, most = -1, -math.inf
    for index in range(count):
        if log_weights[index] > most:
            best, most = index, log_weights[index]
    if best < 0 or np.random.random() < greed:
        return best
    chosen, total = best, 0.0
    for index in range(count):
        weight = math.exp(log_weights[index] - most)
        total += weight
        if np.random.random() * total < weight:
            chosen = index
    return chosen


@inlined
def _copy(source: AntRoute, target: AntRoute, steps: int) -> None:
    for step in range(steps):
        target.node[step], target.arc[step] = source.node[step], source.arc[step]
        target.passed[step] = source.passed[step]
