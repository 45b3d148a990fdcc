"""The one task assigner. The running fleet and `plan` both choose AGVs through it."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment


def match(seconds: NDArray[np.float64]) -> list[tuple[int, int]]:
    """Pair tasks with AGVs, given the time that each [task, AGV] takes; infinite means it cannot.

    The tasks come in order of urgency. If there are too few AGVs, the first tasks get them. Among
    those tasks, the AGVs are shared out for the least time in all.
    """
    able = np.isfinite(seconds)
    seconds = np.where(able, seconds, 0.0)
    # One place in the queue outweighs all travel, so travel decides only who takes which.
    urgency = (seconds.max(axis=1).sum() + 1) * np.arange(len(seconds), 0, -1)[:, None]
    rows, columns = linear_sum_assignment(np.where(able, seconds - urgency, 0.0))
    return [(row, column) for row, column in zip(rows, columns, strict=True) if able[row, column]]
