"""What a new dispatcher takes from the one that it replaces, beyond what a journal stores."""

from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.dispatcher import Dispatcher
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes


def take_over(new: Dispatcher, old: Dispatcher, roadmap: Roadmap, now: float) -> None:
    """`new` has just restored the statuses of `old`, which cannot be used afterwards."""
    before, since = Changes(), Changes()
    old.queue.empty_into(before)
    new.queue.empty_into(since)
    for news in (before, since):
        for status in (*news.statuses, *news.phases.values()):
            new.queue.announce(status)
    for name, task in new.queue.open.items():
        known = old.queue.open[name]
        task.released, task.due, task.late_from = known.released, known.due, known.late_from
        task.passes, task.moves = known.passes, known.moves
    new.stops.busy = old.stops.busy
    new.queue.recent.clear()
    new.queue.recent.extend(t for t in old.queue.recent if t.stops[0].node in roadmap.nodes)
    for name in new.workers.keys() & old.workers.keys():
        level = old.workers[name].battery.level
        _take_worker(new.workers[name], old.workers[name], now)
        if level is not None:
            new.note_battery(name, level)


def _take_worker(new: Worker, old: Worker, now: float) -> None:
    new.battery, new.idle_since = old.battery, old.idle_since
    new.battery.level = None  # so that the rules take notice when it is reported again
    if old.battery.need and old.battery.need.cause == "task":  # its chargers were of the old map
        new.battery.need = None
    work, before = new.assignment, old.assignment
    if work and before and before.task and work.task and work.task.task is before.task.task:
        since = now if before.dwells_since is None else before.dwells_since
        work.dwelt = before.dwelt + now - since
