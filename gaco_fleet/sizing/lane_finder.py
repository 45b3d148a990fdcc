"""On which lane, and in which direction, a moving AGV was seen."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.sizing.sampler import Sample

SPACING = 0.25  # metres between the marks on a lane
MOST_MARKS = 1_000  # on one straight


class LaneFinder:
    """Lays marks along every lane, and finds the mark nearest to each sample."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._lanes = roadmap.lanes
        self._marks: list[tuple[int, float, float]] = []  # its lane, and that lane's direction
        points = []
        for index, lane in enumerate(roadmap.lanes):
            for (x, y), (end_x, end_y) in pairwise(roadmap.points(lane)):
                dx, dy = end_x - x, end_y - y
                count = min(math.ceil(math.hypot(dx, dy) / SPACING), MOST_MARKS)
                shares = [(step + 0.5) / count for step in range(count)]
                points += [(x + dx * share, y + dy * share) for share in shares]
                self._marks += [(index, dx, dy)] * count
        self._tree = cKDTree(np.reshape(points, (-1, 2)))

    def ends(self, samples: Sequence[Sample]) -> list[tuple[str, str]]:
        """For each sample, the node that it came from and the node that it drove to."""
        points = np.reshape([(sample.x, sample.y) for sample in samples], (-1, 2))
        ends = []
        for sample, mark in zip(samples, self._tree.query(points)[1], strict=True):
            index, dx, dy = self._marks[mark]
            lane = self._lanes[index]
            forward = lane.one_way or sample.dx * dx + sample.dy * dy >= 0
            ends.append((lane.start, lane.end) if forward else (lane.end, lane.start))
        return ends
