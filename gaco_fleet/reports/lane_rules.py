"""Draws what a map says about types, loads and headings, and its areas."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.path import Path

from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.roadmap import Lane, Point, Roadmap
from gaco_fleet.reports.canvas import FAINT, HALO, label, xy

_HEADING = "#475569"
_LIMITED = ("#5eead4", "#fdba74", "#d8b4fe", "#bef264", "#f9a8d4", "#fde047")
_OTHER_LIMITS = "other limits"
_CIRCLE = Path.unit_circle()
_NO_TURN = Path.make_compound_path(_CIRCLE, Path([(-0.7, -0.7), (0.7, 0.7)], [1, 2]))
_CHEVRON = Path([(-0.5, 0.8), (0.5, 0), (-0.5, -0.8)])


def draw_rules(
    axes: Axes, roadmap: Roadmap, width: float, size: float, zorder: float = 1.1
) -> None:
    """`width` and `zorder` are those of a limited lane. `size` is that of a mark, in points."""
    _draw_limited(axes, roadmap, width, zorder)
    style: dict[str, Any] = {"ls": "", "mfc": "none", "mec": _HEADING, "mew": 0.9, "zorder": 4.5}
    if banned := roadmap.tagged("no_turn"):
        axes.plot(*xy(banned), marker=_NO_TURN, ms=1.25 * size, label="no_turn", **style)
    if facings := [_facing(lane, roadmap) for lane in roadmap.lanes if lane.facing]:
        _draw_chevrons(axes, facings, 0.8 * size)
        axes.plot([], [], marker=_CHEVRON, ms=7, label="facing", **style)


def _draw_limited(axes: Axes, roadmap: Roadmap, width: float, zorder: float) -> None:
    """Lanes on top of each other stay visible, because each later kind is drawn narrower."""
    kinds: dict[str, list[list[Point]]] = defaultdict(list)
    for lane in (lane for lane in roadmap.lanes if lane.types or lane.load):
        kind = " ".join(filter(None, ["only", lane.load, label(", ".join(sorted(lane.types)))]))
        is_listed = kind in kinds or len(kinds) < len(_LIMITED) - 1
        kinds[kind if is_listed else _OTHER_LIMITS].append(roadmap.points(lane))
    for number, (kind, lines) in enumerate(kinds.items()):
        style: dict[str, Any] = {"colors": _LIMITED[number], "lw": width * 0.75**number}
        axes.add_collection(LineCollection(lines, label=kind, zorder=zorder, **style))


def _facing(lane: Lane, roadmap: Roadmap) -> tuple[float, float, float]:
    """A pose on the lane. It is off the middle, where a one-way lane has its arrow."""
    points = np.array(roadmap.points(lane)) @ [1, 1j]
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
    at, ahead = np.interp(np.array([0.3, 0.301]) * along[-1], along, points)
    return at.real, at.imag, float(np.angle(ahead - at)) + math.pi * (lane.facing == "backward")


def _draw_chevrons(axes: Axes, poses: Iterable[Sequence[float]], size: float) -> None:
    x, y, yaws = np.array(list(poses)).T
    turned = (_CHEVRON.vertices @ np.array([1, 1j])) * np.exp(1j * yaws)[:, None] / 2
    marks = axes.scatter(x, y, size**2, "none", edgecolors=_HEADING, linewidths=0.9, zorder=4.5)
    marks.set_paths([Path(np.column_stack([each.real, each.imag])) for each in turned])


def draw_areas(axes: Axes, roadmap: Roadmap) -> None:
    """For a map in its own frame. Its levels are shown side by side."""
    offsets = SideBySide(roadmap).offsets if roadmap.areas else {}
    shapes = [np.add(area.polygon, (offsets[area.level], 0)) for area in roadmap.areas]
    if shapes:
        style: dict[str, Any] = {"facecolors": "#fef9c355", "edgecolors": "#ca8a04", "ls": "dashed"}
        axes.add_collection(PolyCollection(shapes, lw=0.8, label="area", zorder=0.8, **style))
    for area, shape in zip(roadmap.areas, shapes, strict=True):
        x, y = shape[:, 0].min(), shape[:, 1].max()
        axes.text(x, y, label(area.name), va="bottom", size=7, color=FAINT, path_effects=HALO)
