"""Which vertices, arcs and places of the graph are near a pose or a swept area."""

import math
from collections.abc import Sequence

import numpy as np

from gaco_fleet.common.geometry import foot, point_to_segment
from gaco_fleet.model.motion import SHARP_BEND
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.shape import Pose, Swept
from gaco_fleet.planning.graph.hulls import Areas
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.graph.records import TURN
from gaco_fleet.planning.graph.walls import touch_walls


class Geometry:
    """It holds whichever lanes are closed."""

    def __init__(self, network: Network, roadmap: Roadmap) -> None:
        self._network, self._roadmap, self._ends = network, roadmap, network.segments
        self._areas = network.layers.areas or Areas.of_segments(self._ends[:, 0], self._ends[:, 1])
        centres, self._reaches = self._areas.circles()
        self._centres = centres @ [1, 1j]

    def vertices_at(self, point: Point, tolerance: float, layer: int) -> list[int]:
        """A layer's vertices within a distance of a point, nearest first."""
        xy, (x, y) = self._network.xy, point
        near = np.flatnonzero((abs(xy[:, 0] - x) <= tolerance) & (abs(xy[:, 1] - y) <= tolerance))
        own = near[self._network.layers.of_vertex[near] == layer].tolist()
        apart = {vertex: math.dist(xy[vertex], point) for vertex in own}
        return sorted((v for v in apart if apart[v] <= tolerance), key=apart.__getitem__)

    def nearest_arcs(self, pose: Pose, limit: float, layer: int) -> list[tuple[int, Point]]:
        """A layer's moves that are nearest to a pose, within `limit`, each with its nearest point.

        For a pose with a heading, only moves with about that heading count.
        """
        graph, xy, point = self._network.graph, self._network.xy, np.array(pose[:2])
        tails, heads = xy[graph.arcs["tail"]], xy[graph.arcs["head"]]
        apart = point_to_segment(point, tails, heads)
        apart[list(self._network.rides)] = np.inf
        apart[
            (self._network.layers.of_vertex[graph.arcs["tail"]] != layer) | (graph.motions >= TURN)
        ] = np.inf
        if pose[2] is not None:
            apart[np.cos(graph.arcs["heading"] - pose[2]) < math.cos(SHARP_BEND)] = np.inf
        near = np.flatnonzero(apart <= min(apart.min(initial=np.inf) + 1e-3, limit))
        feet = foot(point, tails[near], heads[near]).tolist()
        return [(arc, (x, y)) for arc, (x, y) in zip(near.tolist(), feet, strict=True)]

    def gaps(self, area: Sequence[Swept], reach: float) -> dict[int, float]:
        """To each place that is nearer than `reach`. A place of layer 0 is a line without width."""
        own = Areas.of([area])
        ((x, y),), (radius,) = own.circles()
        places = np.flatnonzero(abs(self._centres - complex(x, y)) < self._reaches + radius + reach)
        gaps = self._areas.gaps(places, own, 0 * places, reach)
        return dict(zip(places[gaps < reach].tolist(), gaps[gaps < reach].tolist(), strict=True))

    def places_under(self, area: Sequence[Swept], places: list[int], margin: float) -> set[int]:
        """Which of these places, in layer 0, the AGV's origin runs over."""
        places = [place for place in places if not self._network.layers.of_place.item(place)]
        ends = np.array([segment for swept in area for segment in swept.segments])
        points = np.concatenate([ends[:, 0], ends[:, 1], ends.mean(axis=1)])[:, None]
        apart = point_to_segment(points, self._ends[places, 0], self._ends[places, 1])
        # At a vertex, an AGV is not on the lanes that end there.
        apart -= np.where(np.array(places) < len(self._network.xy), margin + 1e-6, 0.0)
        return {places[index] for index in apart.argmin(axis=1)} if places else set()

    def touches_wall(self, swept: Swept) -> bool:
        """Only an occupancy map has walls that count."""
        return bool(touch_walls(Areas.of([[swept]]), self._roadmap).item(0))
