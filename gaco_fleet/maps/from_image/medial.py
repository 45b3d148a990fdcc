"""The medial axis of the free space, where the AGV fits.

It is the Voronoi diagram of the walls' points, less every edge between two points too close for
the AGV to pass. So it leads wherever the AGV can go, down the middle.
"""

import networkx as nx
import numpy as np
from scipy.spatial import Voronoi

from gaco_fleet.maps.from_image.free_space import Floats, FreeSpace


class MedialAxis:
    def __init__(self, space: FreeSpace) -> None:
        voronoi = Voronoi(space.walls - space.corner)
        vertices = voronoi.vertices + space.corner
        ridges = np.array(voronoi.ridge_vertices)
        gates = np.hypot(*np.subtract(*space.walls[voronoi.ridge_points.T]).T)
        on_floor = space.room(vertices) >= space.need
        kept = (gates >= 2 * space.need + 1e-9) & ((ridges >= 0) & on_floor[ridges]).all(axis=1)
        used, ends = np.unique(ridges[kept], return_inverse=True)
        ends = ends.reshape(-1, 2)
        self.points: Floats = vertices[used]
        self.room = space.room(self.points)
        lengths = np.hypot(*np.subtract(*self.points[ends.T]).T)
        self.graph = nx.Graph()
        self.graph.add_weighted_edges_from(zip(*ends.T.tolist(), lengths.tolist(), strict=True))
