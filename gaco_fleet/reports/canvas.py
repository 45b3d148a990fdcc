"""What the pictures of a fleet share: their style, and the site as a quiet backdrop."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from gaco_fleet.common.outputs import writing
from gaco_fleet.common.text import printable
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.reports.map_picture import draw_floor, draw_walls

INK = "#1f2937"
FAINT = "#64748b"
LANE = "#dbe1e9"
HOLD = "#dc2626"
# One for each AGV. Red is kept for holds, and grey for the site.
COLOURS = (
    *("#2563eb", "#f59e0b", "#16a34a", "#9333ea", "#0891b2", "#92400e"),
    *("#ec6fb5", "#84a80b", "#1e3a8a", "#0f766e", "#a78bfa", "#7dbcf5"),
)
WIDTH = 12  # inches
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
HALO = [withStroke(linewidth=2.5, foreground="white")]

_TAGS = {
    "station": ("s", "#94a3b8", "#94a3b8"),
    "parking": ("s", "white", "#94a3b8"),
    "charger": ("h", "#fef3c7", "#b9a25c"),
}
_MOST_NAMES = 45
_LONGEST_NAME = 24
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.titlecolor"), INK),
    **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), FAINT),
    "axes.edgecolor": "#cbd5e1",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.1,
    "grid.color": "#eef1f5",
    "legend.frameon": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this. A user's own settings could hand names to LaTeX."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one for each letter and drawing
        yield


def label(name: str) -> str:
    """A user's name, short enough to fit, and never read as a formula."""
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
    return printable(name).replace("$", r"\$")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def mark(shape: str, text: str, edge: str = INK, fill: str = "white") -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], ls="", marker=shape, color=edge, mfc=fill, mew=1.5, ms=7, label=text)


def bounds(roadmap: Roadmap) -> tuple[float, float, float, float]:
    """West, south, east and north of all the lanes, with some room around them."""
    points = [(node.x, node.y) for node in roadmap.nodes.values()]
    points += [point for lane in roadmap.lanes for point in lane.via]
    points += [corner for rack in roadmap.racks for corner in rack]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    room = max(0.05 * (high - low).max(), 0.6)
    return (*(low - room).tolist(), *(high + room).tolist())


def site_scale(roadmap: Roadmap) -> float:
    """About how many inches a metre takes in `site_and_chart`."""
    west, south, east, north = bounds(roadmap)
    return min((WIDTH - 2.6) / (east - west), 7 / (north - south))


def site_and_chart(roadmap: Roadmap, rows: int) -> tuple[Figure, Axes, Axes]:
    """The site, above an empty time chart with room for so many rows."""
    (_, south, _, north), scale = bounds(roadmap), site_scale(roadmap)
    heights = [max(scale * (north - south), 2), max(0.24 * rows + 0.2, 1.3)]
    figure = Figure(figsize=(WIDTH, sum(heights) + 2), constrained_layout=True)
    site, chart = figure.subplots(2, gridspec_kw={"height_ratios": heights})
    draw_site(site, roadmap, scale)
    site.set(xlabel="x (m)", ylabel="y (m)")
    chart.set(xlabel="time (s)")
    chart.grid(axis="x")
    return figure, site, chart


def name_rows(chart: Axes, names: Sequence[str]) -> None:
    chart.set(yticks=range(len(names)), ylim=(max(len(names), 1) - 0.4, -0.6))
    chart.set_yticklabels([label(name) for name in names], color=INK)
    chart.tick_params(axis="y", length=0)


def draw_site(axes: Axes, roadmap: Roadmap, scale: float) -> None:
    """Floor, walls, lanes and tags, in greys. `scale` is about how many inches a metre takes."""
    if roadmap.occupancy:
        draw_floor(axes, roadmap.occupancy)
        axes.images[-1].set_alpha(0.4)
        axes.set_facecolor("white")
    draw_walls(axes, roadmap)
    width = float(np.clip(0.35 * scale * 72, 0.6, 8))
    for closed in (False, True):
        if lines := [roadmap.points(lane) for lane in roadmap.lanes if lane.closed == closed]:
            style: dict[str, Any] = {"linewidths": width, "colors": LANE, "capstyle": "round"}
            if closed:
                style = {"colors": FAINT, "linestyles": "dotted", "label": "closed lane"}
            axes.add_collection(LineCollection(lines, joinstyle="round", zorder=1, **style))
    size = float(np.clip(0.55 * scale * 72, 4, 12))
    for tag, (shape, fill, edge) in _TAGS.items():
        if nodes := roadmap.tagged(tag):
            x, y = [node.x for node in nodes], [node.y for node in nodes]
            axes.plot(x, y, shape, ms=size, mfc=fill, mec=edge, label=tag, zorder=2)
    _name_nodes(axes, roadmap, size)
    west, south, east, north = bounds(roadmap)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")


def _name_nodes(axes: Axes, roadmap: Roadmap, size: float) -> None:
    """All the nodes of a small map. Of a larger one, its stations, if they are few."""
    nodes = list(roadmap.nodes.values())
    if len(nodes) > _MOST_NAMES:
        nodes = roadmap.tagged("station")
    west, _, east, _ = bounds(roadmap)
    for node in nodes if len(nodes) <= _MOST_NAMES else ():
        # A marked node has its name below it. Any other has it clear of the lanes that cross there.
        offset, align = (8.0, -7.0), "left"
        if not node.tags.isdisjoint(_TAGS):
            at_edge = east - node.x < 0.1 * (east - west)
            offset = (0 if at_edge else -size / 2, -size / 2 - 4)
            align = "center" if at_edge else "left"
        style = {"ha": align, "va": "top", "color": FAINT, "size": 7.5, "path_effects": HALO}
        axes.annotate(label(node.name), (node.x, node.y), offset, textcoords="offset points").set(
            **style
        )


def save_figure(figure: Figure, path: Path) -> None:
    with writing(path):
        figure.savefig(path, dpi=120, bbox_inches="tight", pad_inches=0.2)
