"""Which tasks the fleet can never do, and so refuses."""

from collections.abc import Iterable, Mapping

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.actions import ActionNeeds, actions_of, in_words, lacking
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.queue import TaskQueue, why_not_after
from gaco_fleet.fleet.dispatch.tour import unconnected
from gaco_fleet.model.task import MAX_STOPS, Task, TaskStatus
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site


def why_impossible(task: Task, agvs: Mapping[str, Worker], site: Site, traits: FleetTraits) -> str:
    """Empty if the task may be possible."""
    if not 0 < len(task.stops) <= MAX_STOPS:
        return f"a task has from 1 to {MAX_STOPS} stops, not {len(task.stops)}"
    if task.agv is not None and task.agv not in agvs:
        return f'no AGV "{task.agv}"'
    if task.agv and task.type and task.type != agvs[task.agv].view.agv.type:
        return f"{task.agv} is not of type {quoted(task.type)}"
    if task.agv:
        needed = ActionNeeds(agvs.values(), traits).among(actions_of(task.stops))
        if missing := lacking(agvs[task.agv].view, needed):
            return f'{task.agv} cannot do {in_words(missing)}; see its "actions"'
    for stop in task.stops:
        if stop.node not in site.roadmap.nodes:
            return f'no node "{stop.node}"'
    gap = unconnected(task.stops, site.vertex_of, site.reach_when_open)
    return gap and f"no lanes lead {gap}"


def why_never_ready(task: Task, queue: TaskQueue, stored: Iterable[TaskStatus]) -> str:
    """Empty if its `after` can be met. It may name only earlier tasks, so there is no cycle."""
    older = {status.task.id: status for status in stored}
    for name in task.after:
        if name == task.id:
            return f"after: task {quoted(name)} cannot come after itself"
        if (first := queue.status(name) or older.get(name)) is None:
            return f"after: no task {quoted(name)}; send that one first"
        if first.state in ("cancelled", "failed"):
            return why_not_after(first)
    return ""
