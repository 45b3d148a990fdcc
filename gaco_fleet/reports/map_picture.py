"""A map as a picture, with the findings of its checks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaco_fleet.maps.checks.finding import Finding, Kind
from gaco_fleet.model.levels import side_by_side
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.reports import canvas
from gaco_fleet.reports.backdrop import (
    draw_building,
    draw_lanes,
    draw_occupancy,
    draw_tags,
    draw_walls,
)
from gaco_fleet.reports.lane_rules import draw_areas, draw_rules

_LANE = "#2b6cb0"
_TAGS = {
    "station": ("s", "#dd6b20", "#dd6b20"),
    "parking": ("P", "#2f855a", "#2f855a"),
    "charger": ("*", "#b7791f", "#b7791f"),
    "no_hold": ("X", "#718096", "#718096"),
}
_FINDING_STYLES: dict[Kind, tuple[str, str]] = {
    "island": ("o", "#805ad5"),
    "one-way trap": ("v", "#e53e3e"),
    "unreachable station": ("s", "#e53e3e"),
    "stranded station": ("p", "#e53e3e"),
    "no room to move": ("X", "#e53e3e"),
    "no room to turn": ("o", "#dd6b20"),
    "no room at a lift": ("8", "#e53e3e"),
    "crossing without a node": ("D", "#d53f8c"),
    "lanes too close": ("o", "#e53e3e"),
    "parking blocks a lane": ("h", "#1a202c"),
    "no place to pass": ("^", "#d69e2e"),
}
_MOST_NAMES = 80


def save_map_plot(roadmap: Roadmap, findings: Sequence[Finding], title: str, path: Path) -> None:
    given, roadmap = roadmap, side_by_side(roadmap)
    with canvas.house_style():
        width, height = np.ptp(canvas.xy(roadmap.nodes.values()), axis=1) + 4
        inches = (18 if len(roadmap.levels) > 1 else 12) / max(width, height)
        figure = Figure(figsize=(max(width * inches, 5) + 2.5, max(height * inches, 3) + 1))
        axes = figure.add_subplot(title=canvas.as_text(title))
        draw_areas(axes, given)
        _draw_map(axes, roadmap)
        _draw_findings(axes, findings)
        axes.legend(labelspacing=0.9, **canvas.BESIDE)
        canvas.save_figure(figure, path, dpi=130)


def _draw_map(axes: Axes, roadmap: Roadmap) -> None:
    weight = float(np.clip(30 / np.sqrt(len(roadmap.nodes)), 0.25, 1.3))
    draw_lanes(axes, roadmap, False, colors=_LANE, lw=weight, label="lane")
    draw_rules(axes, roadmap, 7 * weight, 9 * weight, zorder=0.95)
    draw_lanes(axes, roadmap, True, colors="#c53030", lw=weight, ls="dashed", label="closed lane")
    _draw_arrows(axes, roadmap, weight)
    named = list(roadmap.nodes.values())
    x, y = canvas.xy(named)
    axes.scatter(x, y, s=7 * weight**2, color=_LANE, linewidths=0, zorder=3)
    draw_tags(axes, roadmap, _TAGS, ms=6.7, zorder=4)
    if len(named) > _MOST_NAMES / 2:
        named = [node for node in named if node.tags - {"no_turn"}]
    for node in named if len(named) <= _MOST_NAMES else ():
        text = canvas.as_text(node.name)
        axes.annotate(text, (node.x, node.y), (4, 5), textcoords="offset points", fontsize=7)
    draw_walls(axes, roadmap)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if roadmap.occupancy:
        draw_occupancy(axes, roadmap.occupancy)
    draw_building(axes, roadmap)


def _draw_arrows(axes: Axes, roadmap: Roadmap, weight: float) -> None:
    """An arrow on the middle segment of each one-way lane."""
    lines = [roadmap.points(lane) for lane in roadmap.lanes if lane.one_way]
    middles = [line[len(line) // 2 - 1 :][:2] for line in lines]
    if segments := [(start, end) for start, end in middles if start != end]:
        starts, ends = np.array(segments).transpose(1, 2, 0)
        (x, y), (u, v) = (starts + ends) / 2, (ends - starts) / np.hypot(*(ends - starts))
        size: dict[str, Any] = {"units": "inches", "scale": 11 / weight, "width": 0.015 * weight}
        axes.quiver(x, y, u, v, color=_LANE, pivot="mid", headwidth=5, headlength=6, **size)


def _draw_findings(axes: Axes, findings: Sequence[Finding]) -> None:
    for kind, (marker, colour) in _FINDING_STYLES.items():
        if points := [point for found in findings if found.kind == kind for point in found.points]:
            x, y = np.array(points).T
            size = float(np.clip(3000 / len(points), 12, 170))  # many marks must not hide the map
            axes.scatter(x, y, size, "none", marker=marker, edgecolors=colour, label=kind, zorder=5)
