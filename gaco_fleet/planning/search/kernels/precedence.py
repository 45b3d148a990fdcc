"""Which moves of other AGVs each move must wait for: the action dependency graph."""

import numpy as np

from gaco_fleet.common.jit import Array, allocating
from gaco_fleet.planning.search.kernels.records import NO_ARC, Group, Problem
from gaco_fleet.planning.search.kernels.retime import planned_order


@allocating
def precedence(problem: Problem, group: Group, spans: Array) -> Array:
    """Return (agv, step) pairs. `spans[agv, step]` is set to the slice that this step waits for.

    Only the latest earlier user of each conflicting place is listed. That user has already waited
    for those before it.
    """
    graph, order = problem.graph, planned_order(group)
    latest = np.full((len(problem.radii), len(graph.places)), -1, np.int32)
    needs, count = np.empty((len(order) + len(group.routes), 2), np.int32), 0
    for position in range(len(order)):
        agv, index = order[position, 0], order[position, 1]
        first, arc, size = count, group.steps[agv, index].arc, problem.trips[agv].size
        if count + len(group.routes) > len(needs):
            needs = np.concatenate((needs, needs))
        if arc != NO_ARC:
            place = graph.arcs[arc].place
            used = graph.places[place]
            for other_size in range(len(problem.radii)):
                both = problem.radii[size] + problem.radii[other_size]
                for conflict in graph.conflicts[used.first_conflict : used.end_conflict]:
                    earlier = latest[other_size, conflict.place]
                    if earlier >= 0 and conflict.room < both and order[earlier, 0] != agv:
                        count = _note(needs, first, count, order[earlier, 0], order[earlier, 1])
            latest[size, place] = position
        spans[agv, index, 0], spans[agv, index, 1] = first, count
    return needs[:count]


@allocating
def _note(needs: Array, first: int, count: int, agv: int, index: int) -> int:
    for known in range(first, count):
        if needs[known, 0] == agv:
            needs[known, 1] = max(needs[known, 1], index)
            return count
    needs[count, 0], needs[count, 1] = agv, index
    return count + 1
