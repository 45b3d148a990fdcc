"""Which tasks must go ahead of others to meet their deadlines."""

import math
from collections.abc import Sequence
from itertools import islice

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.queue import OpenTask, TaskQueue
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.model.agv import Agv
from gaco_fleet.planning.live.travel import Travel

MOST_EXAMINED = 200  # of the earliest deadlines, in one round
MOST_HURRIED = 100  # tasks, for the deadline of one that comes after them
SAMPLE = 16  # waiting tasks, from which the length of any other task is guessed
TRAFFIC = 1.3  # how much longer a task may take than on an empty site


def hurry_predecessors(task: OpenTask, queue: TaskQueue, travel: Travel, agv: Agv) -> None:
    """Make the tasks in its `after` due early enough for its own deadline, and theirs in turn."""
    hurried = [task] if task.due < math.inf else []
    for later in islice(hurried, MOST_HURRIED):
        if not later.awaited or later.tour(travel).gap:
            continue
        due = later.due - TRAFFIC * later.tour(travel).seconds(agv)
        for earlier in (queue.open[name] for name in later.awaited):
            if due < earlier.due:
                earlier.due = due
                queue.touch(earlier)
                hurried.append(earlier)


def mark_pressing(turn: Round, tasks: Sequence[OpenTask], workers: Sequence[Worker]) -> None:
    """Mark the tasks that could be late if these AGVs first did one more task each.

    The tasks with earlier deadlines count as work that comes first. A mark is never taken off.
    """
    timed = sorted((t for t in tasks if turn.now < t.due < math.inf), key=lambda task: task.due)
    timed = timed[:MOST_EXAMINED]
    forecast, placed = turn.forecast, (w for w in workers[:SAMPLE] if w.view.vertex is not None)
    starts = [forecast.start_after_task(worker) or forecast.start(worker) for worker in placed]
    if not timed or not starts:
        return
    travel = turn.site.travel
    agv = min((start.worker.view.agv for start in starts), key=lambda agv: agv.speed)
    sample = [task.tour(travel) for task in (*timed[:SAMPLE], *tasks[:SAMPLE])]
    origins = [*(start.vertex for start in starts), *(tour.last for tour in sample)]
    drives = travel.seconds([agv] * len(origins), origins, [tour.first for tour in sample])
    approach = float(drives[drives < math.inf].max(initial=0.0))
    lengths = (tour.seconds(agv) for tour in sample if not tour.gap)
    busy = min(start.seconds for start in starts) + approach + max(lengths, default=0.0)
    last_pressing = -1
    for index, task in enumerate(timed):
        if (seconds := task.tour(travel).seconds(agv)) < math.inf:
            if turn.now + TRAFFIC * (busy + approach + seconds) >= task.due:
                last_pressing = index
            busy += (approach / 2 + seconds) / len(workers)
    for task in timed[: last_pressing + 1]:
        task.is_pressing = True


def can_be_on_time(turn: Round, task: OpenTask, workers: Sequence[Worker]) -> bool:
    """If not, it must not make other tasks late as well."""
    if turn.now >= task.due or not workers:
        return False
    fastest = max((worker.view.agv for worker in workers[:SAMPLE]), key=lambda agv: agv.speed)
    return turn.now + task.tour(turn.site.travel).seconds(fastest) <= task.due
