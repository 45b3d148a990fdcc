"""AGVs that wait for a charger on one-way lanes. Giving way to others could run them flat."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.estimates import SAME_PATH, Estimates
from gaco_fleet.fleet.dispatch.rule import Round


def pushed_by(turn: Round, estimates: Estimates) -> dict[Worker, NDArray[np.bool_]]:
    """For each such AGV, [task, start]: whether it stands on the shortest way."""
    metres, pushed = turn.site.travel.metres, {}
    starts, tours = [turn.site.base(start.vertex) for start in estimates.starts], estimates.tours
    firsts = [tour.first for tour in tours]
    for worker in turn.assignments.workers.values() if turn.energy.has_no_room else ():
        work, here = worker.assignment, worker.view.vertex
        if here is None or worker.task or worker.view.trouble:
            continue
        has_spot = work and (not work.charges or turn.is_on_charger(worker))
        if has_spot or not (worker.needs_charge and turn.energy.is_weak(worker, here)):
            continue
        here = turn.site.base(here)
        via = metres(starts, [here]) + metres([here], firsts)
        on_way = via <= metres(starts, firsts) + SAME_PATH
        for row, tour in enumerate(tours):
            for start, end in pairwise(tour.vertices):
                detour = metres([start], [here]) + metres([here], [end])
                on_way[row] |= detour.item() <= metres([start], [end]).item() + SAME_PATH
        pushed[worker] = on_way
    return pushed
