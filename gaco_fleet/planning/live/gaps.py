"""The gaps between swept areas that are not places of the graph."""

from collections.abc import Iterable, Sequence

import numpy as np

from gaco_fleet.model.shape import Swept
from gaco_fleet.planning.graph.hulls import Areas


class Obstacles:
    def __init__(self, areas: Iterable[Swept]) -> None:
        self._areas = Areas.of([each] for each in areas)

    def gaps(self, swept: Swept) -> Sequence[float]:
        """One for each obstacle. Where polygons overlap, it is about zero."""
        every = np.arange(len(self._areas.first) - 1)
        gaps: list[float] = self._areas.gaps(every, Areas.of([[swept]]), 0 * every).tolist()
        return gaps


def gap(one: Swept, other: Swept) -> float:
    return Obstacles([one]).gaps(other)[0]
