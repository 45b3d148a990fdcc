"""The fleet's pheromone on the map: a line beside each lane, for each direction."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from numpy.typing import NDArray

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.reports.canvas import COLOURS, HOLD

LEAST_TOLL_SHOWN = 0.5  # the top of the colour scale, so that a quiet site looks quiet

_TOLLS = LinearSegmentedColormap.from_list("toll", ["#7ba3e6", COLOURS[3], HOLD, "#450a0a"])


def draw_pheromone(axes: Axes, roadmap: Roadmap, field: LaneField, scale: float) -> None:
    """Width is AGVs for each metre, and colour is the toll. `scale` is the inches in a metre."""
    used = np.argwhere(field.agvs > 0)
    ways = [np.array(roadmap.points(roadmap.lanes[lane]))[:: 1 - 2 * back] for lane, back in used]
    lengths = np.array([np.hypot(*np.diff(way, axis=0).T).sum() for way in ways])
    density = field.agvs[field.agvs > 0] / np.maximum(lengths, 1e-3)
    widest = float(np.clip(0.3 * scale * 72, 1.5, 7))  # points
    widths = widest * np.minimum(density / np.percentile(density, 98), 1)
    aside = (widths / 2 + 0.3) / 72 / scale
    lines = LineCollection(
        [_to_the_right(way, metres) for way, metres in zip(ways, aside, strict=True)],
        linewidths=widths,
        cmap=_TOLLS,
        norm=Normalize(0, max(field.toll.max(), LEAST_TOLL_SHOWN)),
        zorder=3,
    )
    lines.set_array(field.toll[field.agvs > 0])
    axes.add_collection(lines, autolim=False)
    bar = axes.inset_axes((1.02, 0.0, 0.02, 1.0))
    axes.figure.colorbar(lines, cax=bar, label="toll: extra metres for each metre")
    axes.set_title("Mean pheromone: traffic is drawn on its right side, and wider where denser")


def _to_the_right(way: NDArray[np.float64], metres: float) -> NDArray[np.float64]:
    ahead = np.gradient(way[:, 0] + 1j * way[:, 1])
    right = -1j * metres * ahead / np.maximum(np.abs(ahead), 1e-9)
    return np.column_stack([way[:, 0] + right.real, way[:, 1] + right.imag])
