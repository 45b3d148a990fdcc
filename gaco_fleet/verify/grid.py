"""The grid model's rules: unit steps, no shared node and no swap."""

from collections.abc import Iterator

import numpy as np

from gaco_fleet.verify.arrays import ROUNDING, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.waypoints import WaypointTable


def grid_faults(table: WaypointTable) -> Iterator[str]:
    yield from _step_faults(table)
    yield from _shared_nodes(table)
    yield from _swaps(table)


def _step_faults(table: WaypointTable) -> Iterator[str]:
    first, last = table.legs
    uneven = (table.node >= 0) & (np.abs(table.depart - np.round(table.depart)) > ROUNDING)
    uneven |= table.is_first & (table.arrive > ROUNDING)
    uneven |= table.is_last & (table.node < 0)
    uneven[last] |= np.abs(table.arrive[last] - table.depart[first] - 1) > ROUNDING
    for row in table.first_of_each_agv(np.flatnonzero(uneven)):
        yield f"{table.who(row)} does not keep to unit steps at {table.where(row)}"


def _shared_nodes(table: WaypointTable) -> Iterator[str]:
    rows = np.flatnonzero(table.node >= 0)
    stays = overlaps(table.node[rows], table.agv[rows], table.arrive[rows], table.leave[rows] + 1)
    one, other = rows[stays[0]], rows[stays[1]]
    for pair in one_of_each(pair_keys(table.agv[one], table.agv[other]), table.arrive[other]):
        yield (
            f"{table.who(one[pair])} and {table.who(other[pair])} share"
            f" {table.where(one[pair])} at step {table.arrive[other[pair]]:g}"
        )


def _swaps(table: WaypointTable) -> Iterator[str]:
    first, last = table.legs
    link = np.unique(pair_keys(table.node[first], table.node[last]), return_inverse=True)[1]
    one, other = overlaps(link, table.agv[first], table.depart[first], table.arrive[last])
    head_on = table.node[first[one]] != table.node[first[other]]
    one, other = first[one[head_on]], first[other[head_on]]
    for pair in one_of_each(pair_keys(table.agv[one], table.agv[other]), table.depart[one]):
        yield (
            f"{table.who(one[pair])} and {table.who(other[pair])} swap {table.where(one[pair])}"
            f" and {table.where(other[pair])} at step {table.depart[one[pair]]:g}"
        )
