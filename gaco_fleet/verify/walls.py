"""Checks that no footprint sweeps a pixel of an occupancy map that is not free."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import OccupancyGrid, Point, Roadmap, bounds_of
from gaco_fleet.verify.loads import Drive
from gaco_fleet.verify.polygons import Body, Track, first_covered

Pose = tuple[float, float, float]


def wall_faults(roadmap: Roadmap, drives: Sequence[Drive]) -> Iterator[str]:
    """The first fault of each AGV. For discs, the lanes themselves keep clear of the walls."""
    given = roadmap.occupancy, *(level.occupancy for level in roadmap.scenery.values())
    grids = [grid for grid in given if grid is not None]
    wall_in = cache(_wall_in)
    for drive in (drive for drive in drives if drive.agv.footprint):
        poses = [(point.x, point.y, point.yaw or 0.0) for point in drive.route]
        for index, ends in enumerate(pairwise(poses)) if grids else ():
            if ends[0] == ends[1] or drive.route[index].level != drive.route[index + 1].level:
                continue
            body = Agv("", footprint=drive.bodies(index)[0].footprint)
            if wall := next(filter(None, (wall_in(grid, body, *ends) for grid in grids)), None):
                yield (
                    f"{drive.agv.name} sweeps a wall at ({wall[0]:.2f}, {wall[1]:.2f})"
                    f" at {drive.route[index].depart:.2f} s"
                )
                break


def _wall_in(grid: OccupancyGrid, body: Agv, start: Pose, end: Pose) -> Point | None:
    """The centre of a pixel that is covered on the way. It works in the image's frame."""
    ends = [grid.to_image(pose[:2]) for pose in (start, end)]
    low, high = bounds_of(ends)
    left, bottom = (max(math.floor((part - body.radius) / grid.resolution), 0) for part in low)
    right, top = (max(math.ceil((part + body.radius) / grid.resolution), 0) for part in high)
    rows, columns = np.nonzero(~grid.free[bottom:top, left:right])
    pixels = (left + columns + 0.5 + 1j * (bottom + rows + 0.5)) * grid.resolution
    yaws = np.array([start[2], end[2]]) - grid.origin[2]
    track = Track(Body.of(body), np.array([complex(*point) for point in ends]), yaws)
    found = first_covered(track, pixels, Body.of(Agv("", radius=0.0)))
    return None if found < 0 else grid.to_map((pixels[found].real, pixels[found].imag))
