"""The map and the pheromone, as the dashboard is sent them. That format is not public."""

import io

import numpy as np
from PIL import Image

from gaco_fleet.maps.walls import outlines
from gaco_fleet.model.devices import doorways
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.service.views import Json

MOST_IMAGE_SIDE = 4096
_PALETTE = (226, 231, 238, 255, 255, 255, 71, 85, 105)  # unknown, free, occupied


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
        "areas": [
            *([area.name, area.polygon] for area in building.areas if area.level == level),
            *([zone.name, []] for zone in roadmap.zones),
        ],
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
