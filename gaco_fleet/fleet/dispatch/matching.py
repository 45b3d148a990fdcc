"""The one task assigner. The running fleet and `plan` both choose AGVs through it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment


def match(costs: NDArray[np.float64], tiers: Sequence[int]) -> list[tuple[int, int]]:
    """Pair tasks with AGVs, given the cost of each [task, AGV]; infinite means it cannot.

    If there are too few AGVs, the tasks of the lowest tiers get them. Within that rule, the tasks
    are chosen and the AGVs shared out for the least cost in all.
    """
    able = np.isfinite(costs)
    costs = np.where(able, costs - costs[able].min(initial=0.0), 0.0)
    # One tier outweighs all costs.
    urgency = (costs.max(axis=1).sum() + 1) * (max(tiers) + 1 - np.array(tiers))[:, None]
    rows, columns = linear_sum_assignment(np.where(able, costs - urgency, 0.0))
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return [(row, column) for row, column in pairs if able[row, column]]
