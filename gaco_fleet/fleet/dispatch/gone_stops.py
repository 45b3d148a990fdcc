"""Tasks whose stops have left the map since they were accepted."""

from collections.abc import Container
from dataclasses import replace

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import SERVING, Stop, Task, TaskStatus, loaded_after


def why_gone(task: Task, roadmap: Roadmap) -> str:
    """Empty if the map has all the stops."""
    gone = (stop.node for stop in task.stops if stop.node not in roadmap.nodes)
    return next((f"its stop {quoted(node)} is no longer on the map" for node in gone), "")


def note_on_load(status: TaskStatus) -> str:
    """For the reason of a task that fails half way."""
    loaded = False
    for stop in status.task.stops[: status.stops_done]:
        loaded = loaded_after(stop.action, loaded)
    if status.phase in SERVING and status.task.stops[status.stops_done].action == "pick":
        loaded = True
    if loaded:
        return f"; {status.agv} still carries its load"
    return f"; {status.agv} may still carry its load" if status.has_started else ""


def stops_on_map(status: TaskStatus, nodes: Container[str]) -> tuple[Stop, ...]:
    """An open task's stops. The next one stands in for each that was served and has gone since."""
    stops, done = status.task.stops, status.stops_done
    served = (s if s.node in nodes else replace(s, node=stops[done].node) for s in stops[:done])
    return (*served, *stops[done:])
