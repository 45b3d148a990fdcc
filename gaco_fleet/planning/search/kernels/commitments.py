"""Which first steps of the routes can be driven without waiting for any later step."""

import numpy as np

from gaco_fleet.common.jit import Array, allocating
from gaco_fleet.planning.search.kernels.records import NO_ARC, Group, Problem
from gaco_fleet.planning.search.kernels.retime import planned_order


@allocating
def limit_commitments(problem: Problem, group: Group, counts: Array) -> None:
    """Lower `counts[agv]` so that no counted step must wait for a step that is not counted."""
    graph, order = problem.graph, planned_order(group)
    taken = np.zeros((len(problem.radii), len(graph.places)), np.bool_)
    for agv in range(len(counts)):
        counts[agv] = min(counts[agv], group.routes[agv].length - 1)
    for position in range(len(order)):
        agv, index = order[position, 0], order[position, 1]
        arc, size = group.steps[agv, index].arc, problem.trips[agv].size
        if arc == NO_ARC or taken[size, graph.arcs[arc].place]:
            counts[agv] = min(counts[agv], index - 1)
        if arc != NO_ARC and index > counts[agv]:
            used = graph.places[graph.arcs[arc].place]
            for other in range(len(problem.radii)):
                both = problem.radii[size] + problem.radii[other]
                for conflict in graph.conflicts[used.first_conflict : used.end_conflict]:
                    taken[other, conflict.place] |= conflict.room < both
