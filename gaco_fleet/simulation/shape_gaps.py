"""The least gap between AGVs of any shape, measured from their poses alone."""

import cmath
import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon

from gaco_fleet.common.geometry import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.robot.legs import Pose

FRAMES = 20  # in a batch, which spreads NumPy's cost for each call


class ShapeGapMeter:
    """Takes frames of poses, and measures at each frame. A disc is a point with a radius."""

    def __init__(self, agvs: Sequence[Agv]) -> None:
        self._reach = np.array([agv.radius for agv in agvs])
        self._radii = np.array([0.0 if agv.footprint else agv.radius for agv in agvs])
        self._corners = [np.array(agv.footprint or np.empty((0, 2))) @ [1, 1j] for agv in agvs]
        self._frames: list[Sequence[Pose]] = []
        self._least = math.inf

    @property
    def least(self) -> float:
        """Negative after a contact, and infinite for fewer than two AGVs."""
        self._measure()
        return self._least

    def add(self, poses: Sequence[Pose]) -> None:
        self._frames.append(poses)
        if len(self._frames) >= FRAMES:
            self._measure()

    def _measure(self) -> None:
        frames, self._frames = self._frames, []
        if not frames or len(self._reach) < 2:
            return
        tracks = np.array(frames, dtype=np.float64)
        body = cache(lambda frame, agv: self._body(agv, *frames[frame][agv]))
        for frame, first, second in zip(*self._near(tracks), strict=True):
            gap = _distance(body(frame, first), body(frame, second))
            self._least = min(self._least, float(gap - self._radii[first] - self._radii[second]))

    def _near(self, tracks: Array) -> tuple[Array, Array, Array]:
        """Each frame and pair of AGVs whose circles are nearer than the least gap so far."""
        points, tree = tracks[..., 0] + 1j * tracks[..., 1], cKDTree(tracks[0, :, :2])
        bound = self._least
        if bound == math.inf:
            bound = tree.query(tracks[0, :, :2], 2)[0][:, 1].min() + 2 * self._reach.max()
        reach = bound + 2 * (self._reach.max() + np.abs(points - points[0]).max())
        first, second = tree.query_pairs(max(reach, 0.0), output_type="ndarray").T
        apart = np.abs(points[:, first] - points[:, second])
        moved = np.asarray(np.diff(tracks, axis=0, prepend=np.nan).any(-1))
        near = apart - self._reach[first] - self._reach[second] <= bound
        frame, pair = np.nonzero(near & (moved[:, first] | moved[:, second]))
        return frame, first[pair], second[pair]

    def _body(self, agv: int, x: float, y: float, yaw: float) -> Point | Polygon:
        if not len(self._corners[agv]):
            return Point(x, y)
        corners = self._corners[agv] * cmath.rect(1, yaw) + complex(x, y)
        return Polygon(corners.view(np.float64).reshape(-1, 2))


def _distance(first: Point | Polygon, second: Point | Polygon) -> float:
    """Where two polygons overlap, the result is negative: about the width of the overlap."""
    if distance := first.distance(second):
        return float(distance)
    overlap = first.intersection(second)
    return float(-2 * overlap.area / overlap.length) if overlap.area else 0.0
