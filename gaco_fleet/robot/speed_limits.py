"""Finds a lane's speed limit in the map, since a path does not carry it."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from gaco_fleet.common.geometry import point_to_segment
from gaco_fleet.model.roadmap import Point, Roadmap

ON_LANE = 0.01  # metres
CACHED_LEGS = 100_000


class SpeedLimits:
    def __init__(self, roadmap: Roadmap) -> None:
        self.set_map(roadmap)

    def set_map(self, roadmap: Roadmap) -> None:
        rows = []
        for lane in roadmap.lanes:
            if lane.speed_limit is not None:
                for start, end in pairwise(roadmap.points(lane)):
                    rows.append((*start, *end, lane.speed_limit))
                    if not lane.one_way:
                        rows.append((*end, *start, lane.speed_limit))
        table = np.array(rows, dtype=np.float64).reshape(-1, 5)
        self._tails, self._heads, self._limits = table[:, :2], table[:, 2:4], table[:, 4]
        self.between = lru_cache(CACHED_LEGS)(self._between)

    def _between(self, start: Point, end: Point) -> float:
        """The limit of the lane that a leg runs along, or infinity if it has none."""
        if not len(self._limits):
            return math.inf
        along = (self._heads - self._tails) @ np.subtract(end, start) > 0
        for point in (start, end):
            along &= point_to_segment(np.array(point), self._tails, self._heads) <= ON_LANE
        return float(self._limits[along].min(initial=math.inf))
