"""Pictures of a map."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from gaco_fleet.errors import InputError
from gaco_fleet.maps.checks.finding import Finding, Kind
from gaco_fleet.maps.geometry import Segments
from gaco_fleet.maps.walls import outlines
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap

_LANE = "#2b6cb0"
_TAG_STYLES = {
    "station": ("s", "#dd6b20"),
    "parking": ("P", "#2f855a"),
    "charger": ("*", "#b7791f"),
    "no_hold": ("X", "#718096"),
}
_FINDING_STYLES: dict[Kind, tuple[str, str]] = {
    "island": ("o", "#805ad5"),
    "one-way trap": ("v", "#e53e3e"),
    "unreachable station": ("s", "#e53e3e"),
    "crossing without a node": ("D", "#d53f8c"),
    "lanes too close": ("o", "#e53e3e"),
    "parking blocks a lane": ("h", "#1a202c"),
    "no place to pass": ("^", "#d69e2e"),
}
_MOST_LABELS = 80
_MOST_IMAGE_SIDE = 3000


def map_figure(roadmap: Roadmap, title: str) -> tuple[Figure, Axes]:
    """A figure in the site's proportions, with the map drawn on it."""
    positions = np.array([(node.x, node.y) for node in roadmap.nodes.values()])
    width, height = np.ptp(positions, axis=0) + 4
    inches = 12 / max(width, height)
    figure = Figure(figsize=(max(width * inches, 5) + 2.5, max(height * inches, 3) + 1))
    axes = figure.add_subplot()
    axes.set_title(title.replace("$", r"\$"))
    draw_map(axes, roadmap)
    return figure, axes


def save_map_plot(roadmap: Roadmap, findings: Sequence[Finding], title: str, path: Path) -> None:
    figure, axes = map_figure(roadmap, title)
    for kind, (marker, colour) in _FINDING_STYLES.items():
        if points := [point for found in findings if found.kind == kind for point in found.points]:
            x, y = np.array(points).T
            size = float(np.clip(3000 / len(points), 12, 170))  # many marks must not hide the map
            axes.scatter(x, y, size, "none", marker=marker, edgecolors=colour, label=kind, zorder=5)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, labelspacing=0.9)
    try:
        figure.savefig(path, dpi=130, bbox_inches="tight")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {error}") from None


def draw_map(axes: Axes, roadmap: Roadmap) -> None:
    """Draw the floor, lanes and nodes, with a label for each kind that a legend can show."""
    weight = float(np.clip(30 / np.sqrt(len(roadmap.nodes)), 0.25, 1.3))
    _draw_lanes(axes, roadmap, weight)
    x, y = np.array([(node.x, node.y) for node in roadmap.nodes.values()]).T
    axes.scatter(x, y, s=7 * weight**2, color=_LANE, linewidths=0, zorder=3)
    _draw_tags(axes, roadmap)
    draw_walls(axes, roadmap)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if roadmap.occupancy:
        draw_floor(axes, roadmap.occupancy)


def draw_walls(axes: Axes, roadmap: Roadmap) -> None:
    if shapes := outlines(roadmap):
        colours: dict[str, Any] = {"facecolors": "#eef1f5", "edgecolors": "#94a3b8"}
        axes.add_collection(PolyCollection(shapes, linewidths=0.8, zorder=0.9, **colours))


def draw_floor(axes: Axes, floor: OccupancyGrid) -> None:
    step = max(floor.free.shape) // _MOST_IMAGE_SIDE + 1
    free, occupied = floor.free[::step, ::step], floor.occupied[::step, ::step]
    height, width = np.multiply(floor.free.shape, floor.resolution)
    placed = Affine2D().rotate(floor.origin[2]).translate(*floor.origin[:2])
    axes.imshow(
        np.where(free, 1.0, np.where(occupied, 0.15, 0.82)),
        cmap="gray",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(0, width, 0, height),
        transform=placed + axes.transData,
    )
    known = placed.transform(np.argwhere(free | occupied)[:, ::-1] * step * floor.resolution)
    low, high = known.min(axis=0) - 0.5, known.max(axis=0) + 0.5
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor="0.82")


def _draw_lanes(axes: Axes, roadmap: Roadmap, weight: float) -> None:
    for closed, colour, style in ((False, _LANE, "solid"), (True, "#c53030", "dashed")):
        if lines := [roadmap.points(lane) for lane in roadmap.lanes if lane.closed == closed]:
            label = "closed lane" if closed else "lane"
            axes.add_collection(
                LineCollection(
                    lines, colors=colour, linestyles=style, linewidths=weight, label=label
                )
            )
    segments = Segments.of(roadmap)
    spans = segments.ends - segments.starts
    middle = np.array([len(lane.via) // 2 if lane.one_way else -1 for lane in roadmap.lanes])
    arrowed = (segments.steps == middle[segments.lanes]) & spans.any(axis=1)
    if arrowed.any():
        x, y = (segments.starts + spans / 2)[arrowed].T
        u, v = spans[arrowed].T / np.hypot(*spans[arrowed].T)
        size: dict[str, Any] = {"units": "inches", "scale": 11 / weight, "width": 0.015 * weight}
        axes.quiver(x, y, u, v, color=_LANE, pivot="mid", headwidth=5, headlength=6, **size)


def _draw_tags(axes: Axes, roadmap: Roadmap) -> None:
    for tag, (marker, colour) in _TAG_STYLES.items():
        if nodes := roadmap.tagged(tag):
            x, y = np.array([(node.x, node.y) for node in nodes]).T
            axes.scatter(x, y, s=45, marker=marker, color=colour, label=tag, zorder=4)
    named = list(roadmap.nodes.values())
    if len(named) > _MOST_LABELS / 2:
        named = [node for node in named if node.tags]
    for node in named if len(named) <= _MOST_LABELS else ():
        text = node.name.replace("$", r"\$")
        axes.annotate(text, (node.x, node.y), (4, 5), textcoords="offset points", fontsize=7)
