"""The medial axis of the free space, where the AGV fits.

It is the Voronoi diagram of the points of the walls, without the edges in gaps that are too narrow
for the AGV. So it runs down the middle of every passage that the AGV can use.
"""

import numpy as np
from scipy.spatial import Voronoi

from gaco_fleet.maps.from_image.free_space import Floats, FreeSpace


class MedialAxis:
    def __init__(self, space: FreeSpace) -> None:
        voronoi = Voronoi(space.walls - space.corner)
        vertices = voronoi.vertices + space.corner
        ridges = np.array(voronoi.ridge_vertices)
        gates = np.hypot(*np.subtract(*space.walls[voronoi.ridge_points.T]).T)
        on_floor = space.distance(vertices) >= space.required
        kept = (gates >= 2 * space.required + 1e-9) & ((ridges >= 0) & on_floor[ridges]).all(axis=1)
        used, first_use, ends = np.unique(ridges[kept], return_index=True, return_inverse=True)
        ends = ends.reshape(-1, 2)
        # Pairs of indices into `points`. Their order breaks ties, so changing it changes the lanes.
        self.edges = np.take_along_axis(ends, first_use[ends].argsort(axis=1), axis=1)
        self.points: Floats = vertices[used]
        self.wall_distances = space.distance(self.points)
        self.lengths = np.hypot(*np.subtract(*self.points[self.edges.T]).T)
