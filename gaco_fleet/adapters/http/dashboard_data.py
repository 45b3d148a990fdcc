"""The data that the dashboard is sent. Its format is not public, and is kept small."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PIL import Image

from gaco_fleet.maps.walls import outlines
from gaco_fleet.model.devices import doorways
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap
from gaco_fleet.model.status import AgvStatus, Controls, RoutePreview
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.service.views import Json, task_summary_json

SHOWN_STOPS = 6
LEAST_TURN = 1e-4  # radians
MOST_IMAGE_SIDE = 4096
_PALETTE = (226, 231, 238, 255, 255, 255, 71, 85, 105)  # unknown, free, occupied


@dataclass(frozen=True)
class PlannerFigures:
    replans: int
    seconds: float  # of the last one
    failures: int


@dataclass(frozen=True)
class DashboardFrame:
    """The fleet at one moment. `route_previews` is empty if no dashboard is open."""

    now: float
    agvs: Sequence[AgvStatus]
    route_previews: Mapping[str, RoutePreview]
    controls: Controls
    warnings: Sequence[str]
    planner: PlannerFigures
    devices: Sequence[Json]
    overloaded: bool


def frame_json(frame: DashboardFrame, figures: Json) -> Json:
    previews = frame.route_previews
    points = dict(zip(previews, corners(list(previews.values())), strict=True))
    agvs = (_agv_json(s, previews.get(s.agv.name), points.get(s.agv.name)) for s in frame.agvs)
    return {
        "now": round(frame.now, 2),
        "agvs": list(agvs),
        "figures": figures,
        "paused": frame.controls.paused,
        "closed": list(frame.controls.closed),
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
    shown |= {"name": status.agv.name, "radius": status.agv.radius}
    if status.level is not None:
        shown["level"] = status.level
    shown["pose"] = status.pose and [round(value, 3) for value in status.pose]
    if preview:
        shown |= {"points": points, "cleared": preview.cleared}
        shown |= {"node": preview.node, "paused": preview.paused}
    return shown


def task_row_json(status: TaskStatus) -> Json:
    """A long task shows only a few stops, starting with the last one that was served."""
    stops = status.task.stops
    first = max(min(status.stops_done - 1, len(stops) - SHOWN_STOPS), 0)
    shown = [stop.node for stop in stops[first : first + SHOWN_STOPS]]
    return {**task_summary_json(status), "stops": shown, "first": first, "count": len(stops)}


def levels_of(building: Roadmap) -> dict[str | None, Roadmap]:
    return {level: building.on_level(level) for level in building.levels} or {None: building}


def site_json(building: Roadmap, level: str | None, roadmap: Roadmap) -> Json:
    """One level. `roadmap` is that level alone."""
    cabins = [(lift.name, name) for lift in building.lifts for name in lift.nodes]
    numbers = {name: number for number, name in enumerate(roadmap.nodes)}
    return {
        "level": level,
        "nodes": [[n.name, n.x, n.y, sorted(n.tags)] for n in roadmap.nodes.values()],
        "lanes": [
            [number, numbers[lane.start], numbers[lane.end], lane.one_way, lane.via]
            for number, lane in enumerate(building.lanes)
            if lane.start in numbers
        ],
        "zones": [[numbers[name] for name in zone.nodes] for zone in roadmap.zones],
        "doors": [[door.name, doorways(door, roadmap)] for door in roadmap.doors],
        "cabins": [[lift, numbers[name]] for lift, name in cabins if name in numbers],
        "walls": outlines(roadmap),
        "floor": roadmap.occupancy and _placement(roadmap.occupancy),
    }


def pheromone_json(field: LaneField) -> list[list[float]]:
    """For each lane that has any: its number, then its AGVs and toll in each direction."""
    values = np.stack([field.agvs, field.toll], axis=2).reshape(-1, 4).round(3)
    lanes = np.flatnonzero(values.any(axis=1))
    return [[lane, *row] for lane, row in zip(lanes.tolist(), values[lanes].tolist(), strict=True)]


def _placement(floor: OccupancyGrid) -> Json:
    """`known` is the box around all that was mapped: left, bottom, right and top, in pixels."""
    known = floor.free | floor.occupied
    columns, rows = (np.flatnonzero(known.any(axis=axis)).tolist() or [0] for axis in (0, 1))
    return {
        "origin": floor.origin,
        "resolution": floor.resolution,
        "step": _step(floor),
        "known": [columns[0], rows[0], columns[-1] + 1, rows[-1] + 1],
    }


def floor_png(floor: OccupancyGrid) -> bytes:
    """The first row is the bottom one. A large image is shrunk so that thin walls remain."""
    cells = np.where(floor.occupied, np.uint8(2), floor.free)
    for axis in (0, 1):
        cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], _step(floor)), axis)
    image, file = Image.fromarray(cells), io.BytesIO()
    image.putpalette(_PALETTE)
    image.save(file, "PNG")
    return file.getvalue()


def _step(floor: OccupancyGrid) -> int:
    return int((max(floor.free.shape) - 1) // MOST_IMAGE_SIDE + 1)
