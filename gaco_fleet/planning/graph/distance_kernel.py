"""Shortest distances to a vertex. They are the ants' visibility and the search's estimate."""

import numpy as np

from gaco_fleet.common.jit import Array, allocating


@allocating
def fill_distances(
    first: Array,
    tails: Array,
    costs: Array,
    serves: Array,
    goals: Array,
    rows: Array,
    tables: Array,
) -> None:
    """Set `tables[rows[i]]` to every vertex's distance to `goals[i]`.

    The arrays are those of a `CostGraph`. If it has more states than vertices, a path visits a
    vertex only at its two ends.

    This is a label-correcting search with a first-in, first-out queue. A state beyond the current
    band of distance goes back into the queue. So no heap is needed, and most states are scanned
    only once.
    """
    count, vertices = len(first) - 1, tables.shape[1]
    ends = vertices if count > vertices else 0
    table = np.empty(count, np.float32)
    mask = (1 << int(np.log2(count + 1) + 1)) - 1
    queue = np.empty(mask + 1, np.int32)
    queued = np.zeros(count, np.bool_)
    finite = costs[np.isfinite(costs)]
    band = 2 * finite.mean() if len(finite) else 1.0
    for index in range(len(goals)):
        table[:] = np.inf
        table[goals[index]] = 0
        queue[0], back = goals[index], 1
        for vertex in range(len(serves)):
            if serves[vertex] == goals[index] != vertex:
                table[vertex], queue[back], back = 0, vertex, back + 1
        front, lap, horizon, nearest = 0, back, band, np.inf
        while front < back:
            if front == lap:
                lap, horizon, nearest = back, nearest + band, np.inf
            vertex = queue[front & mask]
            front += 1
            here = table[vertex]
            nearest = min(nearest, here)
            if here > horizon + band:
                queue[back & mask] = vertex
                back += 1
                continue
            queued[vertex] = False
            for arc in range(first[vertex], first[vertex + 1]):
                tail, distance = tails[arc], here + costs[arc]
                if distance < table[tail]:
                    table[tail] = distance
                    if tail < ends:
                        continue
                    nearest = min(nearest, distance)
                    if not queued[tail]:
                        queued[tail] = True
                        queue[back & mask] = tail
                        back += 1
        for vertex in range(vertices):
            tables[rows[index], vertex] = table[vertex]
