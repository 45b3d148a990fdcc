"""Which tasks the fleet can never do, and so refuses."""

from collections.abc import Container
from itertools import pairwise

from gaco_fleet.model.task import MAX_STOPS, Task
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site
from gaco_fleet.planning.live.travel import Reach


def why_impossible(task: Task, agvs: Container[str], site: Site, traits: FleetTraits) -> str:
    """Empty if the task may be possible."""
    if not 0 < len(task.stops) <= MAX_STOPS:
        return f"a task has from 1 to {MAX_STOPS} stops, not {len(task.stops)}"
    if task.agv is not None and task.agv not in agvs:
        return f'no AGV "{task.agv}"'
    if task.agv and needs_orders(task, traits) and not traits.of(task.agv).takes_orders:
        return f"{task.agv} is no VDA 5050 AGV, so it cannot do a stop's action"
    for stop in task.stops:
        if stop.node not in site.roadmap.nodes:
            return f'no node "{stop.node}"'
    gap = unconnected_stops(task, site, site.reach_when_open)
    return gap and f"no lanes lead {gap}"


def needs_orders(task: Task, traits: FleetTraits) -> bool:
    """Whether only AGVs that take orders can do it. A fleet without any leaves actions out."""
    return any(stop.action for stop in task.stops) and traits.any_takes_orders


def unconnected_stops(task: Task, site: Site, reach: Reach) -> str:
    """The first two stops of a task that no lanes join, in words. Empty if there are none."""
    for start, end in pairwise(task.stops):
        if not reach.leads(site.vertex_of[start.node], site.vertex_of[end.node]):
            return f'from "{start.node}" to "{end.node}"'
    return ""
