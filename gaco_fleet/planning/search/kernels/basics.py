"""Random numbers, a priority queue and a store of labels."""

import numpy as np

from gaco_fleet.common.jit import Array, inlined
from gaco_fleet.planning.search.kernels.records import ArrayFullError, Record, Scratch


@inlined
def uniform(counters: Record) -> float:
    """A number in [0, 1), from a 64-bit linear congruential generator with Knuth's constants."""
    counters.random = counters.random * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return float(counters.random >> np.uint64(11)) / 2.0**53


@inlined
def below(counters: Record, count: int) -> int:
    return int(uniform(counters) * count)


@inlined
def shuffle(counters: Record, items: Array, first: int, end: int) -> None:
    for index in range(first, end - 1):
        other = index + below(counters, end - index)
        items[index], items[other] = items[other], items[index]


@inlined
def push(heap: Array, size: int, key: float, item: int) -> None:
    """Add to a binary heap that holds `size` entries."""
    if size == len(heap):
        raise ArrayFullError("labels")
    at = size
    while at > 0 and heap[(at - 1) >> 1].key > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].key = key
    heap[at].item = item


@inlined
def pop(heap: Array, size: int) -> int:
    """Take the item with the least key from a binary heap that holds `size` entries."""
    item: int = heap[0].item
    last = size - 1
    key = heap[last].key
    at, child = 0, 1
    while child < last:
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = heap[last]
    return item


@inlined
def draft_label(scratch: Scratch) -> Record:
    """The next free label. To keep it, increment `counters.labels`."""
    if scratch.counters[0].labels + 1 >= len(scratch.labels):
        raise ArrayFullError("labels")
    return scratch.labels[scratch.counters[0].labels]
