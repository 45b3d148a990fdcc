"""A frame is the fleet at one moment, as the dashboard shows it. It is kept small.

Recordings store its JSON, so a key may be added, but must keep its meaning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import AgvStatus, Controls, Restriction, RoutePreview
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.devices import devices_json
from gaco_fleet.service.journal.records import from_restriction
from gaco_fleet.service.views import Json, task_summary_json

SHOWN_STOPS = 6
LEAST_TURN = 1e-4  # radians


@dataclass(frozen=True)
class PlannerFigures:
    replans: int
    seconds: float  # of the last one
    failures: int


@dataclass(frozen=True)
class Frame:
    now: float
    roadmap: Roadmap
    agvs: Sequence[AgvStatus]
    route_previews: Mapping[str, RoutePreview]
    controls: Controls
    warnings: Sequence[str]
    planner: PlannerFigures
    devices: Sequence[Json]
    overloaded: bool


def take_frame(host: AdapterHost, warnings: Sequence[str], with_routes: bool) -> Frame:
    """Call it on the fleet's thread. Any thread may read the result."""
    service, manager = host.service, host.service.manager
    return Frame(
        host.clock.now,
        host.roadmap,
        manager.agv_statuses(),
        manager.route_previews() if with_routes else {},
        service.controls,
        warnings,
        PlannerFigures(service.replans, service.replan_seconds, service.planner_failures),
        devices_json(manager),
        service.load.overloaded,
    )


def frame_json(frame: Frame) -> Json:
    previews = frame.route_previews
    points = dict(zip(previews, corners(list(previews.values())), strict=True))
    agvs = (_agv_json(s, previews.get(s.agv.name), points.get(s.agv.name)) for s in frame.agvs)
    return {
        "now": round(frame.now, 2),
        "agvs": list(agvs),
        "paused": frame.controls.paused,
        "closed": list(frame.controls.closed),
        "areas": [_area_json(area, frame.now) for area in frame.controls.areas],
        "overloaded": frame.overloaded,
        "devices": frame.devices,
        "warnings": frame.warnings,
    }


def corners(previews: Sequence[RoutePreview]) -> list[list[int]]:
    """Each one's x and y in turn, in centimetres. Past its clearance, only where it turns or ends.

    One pass of NumPy over all routes is several times quicker than one for each.
    """
    if not previews:
        return []
    counts = np.array([len(preview.points) for preview in previews])
    ends, points = np.cumsum(counts), np.concatenate([preview.points for preview in previews])
    steps = np.diff(points[:, 0] + 1j * points[:, 1])
    kept = np.ones(len(points), bool)
    kept[1:-1] = np.abs(np.angle(steps[1:] * steps[:-1].conj())) > LEAST_TURN
    kept[1:-1] |= (steps[1:] == 0) | (steps[:-1] == 0)
    route_starts = ends - counts + [preview.cleared for preview in previews]
    kept |= np.arange(len(points)) <= np.repeat(route_starts, counts)
    kept[ends[counts > 0] - 1] = True
    values = np.rint(points[kept] * 100).astype(np.int64).ravel().tolist()
    cuts = (2 * np.concatenate([[0], np.cumsum(kept)])[np.concatenate([[0], ends])]).tolist()
    return [values[first:end] for first, end in pairwise(cuts)]


def _agv_json(status: AgvStatus, preview: RoutePreview | None, points: list[int] | None) -> Json:
    keys = ("activity", "task", "battery", "waits_for", "reason")
    shown = {key: getattr(status, key) for key in keys}
    agv = status.agv.when(status.loaded)
    shown |= {"name": agv.name, "radius": agv.radius}
    if agv.footprint:
        shown["footprint"] = agv.footprint
    if status.loaded:
        shown["loaded"] = True
    if status.level is not None:
        shown["level"] = status.level
    shown["pose"] = status.pose and [round(value, 3) for value in status.pose]
    if preview:
        shown |= {"points": points, "cleared": preview.cleared}
        shown |= {"node": preview.node, "paused": preview.paused}
    return shown


def _area_json(area: Restriction, now: float) -> Json:
    shown = from_restriction(area, -now)
    shown["left"] = shown.pop("until")
    return shown


def task_row_json(status: TaskStatus) -> Json:
    """A long task shows only a few stops, starting with the last one that was served."""
    stops = status.task.stops
    first = max(min(status.stops_done - 1, len(stops) - SHOWN_STOPS), 0)
    shown = [stop.node for stop in stops[first : first + SHOWN_STOPS]]
    return {**task_summary_json(status), "stops": shown, "first": first, "count": len(stops)}
