"""Counting how often later tasks pass a waiting one. `Sharing` sets the limit."""

from collections.abc import Sequence

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.crews import Crew
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round


def count_passes(turn: Round, tasks: Sequence[OpenTask]) -> None:
    """`tasks` waited, in this order. One is passed if a later one got an AGV that could do it."""
    takers: list[Worker] = []
    passes: dict[Crew, int] = {}
    for task in reversed(tasks):
        worker = turn.assignments.workers.get(task.assignee or "")
        if worker and not worker.view.trouble:
            takers.append(worker)
            passes.clear()
        elif takers:
            if (crew := turn.crews.of(task)) not in passes:
                passes[crew] = sum(taker in crew for taker in takers)
            task.passes += passes[crew]
