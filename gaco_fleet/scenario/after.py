"""The order that `after` gives to a scenario's tasks."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from gaco_fleet.common.text import quoted
from gaco_fleet.model.task import Task
from gaco_fleet.parsing.value import Value

MOST_NAMED = 8  # tasks of a cycle, in its error


def in_sending_order(tasks: Mapping[str, Task], entries: Sequence[Value]) -> dict[str, Task]:
    """The tasks as in the file, but each behind those in its `after`, as the manager needs them.

    `entries` are the same tasks as they were typed. An unknown id or a cycle is refused.
    """
    typed = dict(zip(tasks, entries, strict=True))
    known = {name: _with_known_ids(task, typed[name], tasks) for name, task in tasks.items()}
    sorter = TopologicalSorter({name: task.after for name, task in known.items()})
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = [quoted(name) for name in reversed(error.args[1])]
        names = " after ".join(cycle[:MOST_NAMED] + ["..."] * (len(cycle) > MOST_NAMED))
        place = typed[error.args[1][0]]["after"]
        raise place.error(f"these tasks wait for each other: {names}") from None
    position = {name: index for index, name in enumerate(tasks)}
    ready: list[tuple[int, str]] = []
    ordered = {}
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, (position[name], name))
        _, name = heapq.heappop(ready)
        ordered[name] = known[name]
        sorter.done(name)
    return ordered


def _with_known_ids(task: Task, entry: Value, tasks: Mapping[str, Task]) -> Task:
    if not task.after:
        return task
    ids = (name.known(tasks, "task") for name in entry["after"].one_or_more())
    return replace(task, after=tuple(ids))
