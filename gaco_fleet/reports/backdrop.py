"""Draws the site in pale colours, as the background of every picture."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.transforms import Affine2D

from gaco_fleet.maps.walls import outlines
from gaco_fleet.model.devices import doorways
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import OccupancyGrid, Point, Roadmap, bounds_of
from gaco_fleet.reports.canvas import FAINT, HALO, INK, label, xy
from gaco_fleet.reports.lane_rules import draw_rules

LANE = "#dbe1e9"
DEVICE = "#7c3aed"
DEVICE_STATES = {"shut": "#94a3b8", "open": "#22c55e", "jammed": "#dc2626"}

Markers = Mapping[str, tuple[str, str, str]]  # for each tag: shape, fill and edge

_TAGS = {
    "station": ("s", "#94a3b8", "#94a3b8"),
    "parking": ("s", "white", "#94a3b8"),
    "charger": ("h", "#fef3c7", "#b9a25c"),
}
_MOST_NAMES = 45
_MOST_IMAGE_SIDE = 3000  # pixels


def bounds(roadmap: Roadmap, reach: float = 0.0) -> tuple[float, float, float, float]:
    """West, south, east and north of all lanes and racks, with a border of at least `reach`."""
    points = [(node.x, node.y) for node in roadmap.nodes.values()]
    points += [point for lane in roadmap.lanes for point in lane.via]
    points += [corner for rack in roadmap.racks for corner in rack]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    border = max(0.05 * (high - low).max(), 0.6, 1.1 * reach)
    return (*(low - border).tolist(), *(high + border).tolist())


def draw_site(axes: Axes, roadmap: Roadmap, scale: float, reach: float = 0.0) -> None:
    """Draw the floor, walls, lanes and tagged nodes. `scale` is roughly the inches in a metre."""
    if roadmap.occupancy:
        draw_occupancy(axes, roadmap.occupancy, alpha=0.4)
        axes.set_facecolor("white")
    draw_walls(axes, roadmap)
    draw_building(axes, roadmap, alpha=0.4)
    width = float(np.clip(0.35 * scale * 72, 0.6, 8))
    draw_lanes(axes, roadmap, False, colors=LANE, linewidths=width, capstyle="round")
    draw_lanes(axes, roadmap, True, colors=FAINT, linestyles="dotted", label="closed lane")
    size = float(np.clip(0.55 * scale * 72, 4, 12))
    draw_tags(axes, roadmap, _TAGS, ms=size, zorder=2)
    draw_rules(axes, roadmap, width, size)
    _name_nodes(axes, roadmap, size)
    west, south, east, north = bounds(roadmap, reach)
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")


def draw_building(axes: Axes, roadmap: Roadmap, alpha: float | None = None) -> None:
    """Draw the doors, the lifts, and each level's name and image. Levels must lie side by side."""
    if doors := [at for door in roadmap.doors for at in doorways(door, roadmap)]:
        axes.plot(*np.array(doors).T, "d", mfc="white", mec=DEVICE, ms=6, zorder=4, label="door")
    if cabins := [roadmap.nodes[name] for lift in roadmap.lifts for name in lift.nodes]:
        axes.plot(*xy(cabins), "s", mfc="none", mec=DEVICE, ms=12, mew=1.5, zorder=4, label="lift")
    for level in roadmap.levels:
        (west, _), (east, _) = roadmap.on_level(level).bounds
        name = axes.text(
            (west + east) / 2, 0.99, label(level), transform=axes.get_xaxis_transform()
        )
        name.set(ha="center", va="top", weight="bold", color=INK, path_effects=HALO, zorder=6)
    if grids := [each.occupancy for each in roadmap.scenery.values() if each.occupancy]:
        for grid in grids:
            draw_occupancy(axes, grid, alpha)
        (west, south), (east, north) = bounds_of(p for grid in grids for p in grid.bounds)
        axes.set(xlim=(west, east), ylim=(south, north), facecolor="white")


def without_rides(route: Sequence[Waypoint]) -> list[Point]:
    """A route's line, with a gap wherever a lift takes it to another level."""
    points = [(point.x, point.y) for point in route[:1]]
    for before, point in pairwise(route):
        points += [(math.nan, math.nan)] * (point.level != before.level) + [(point.x, point.y)]
    return points


def draw_walls(axes: Axes, roadmap: Roadmap) -> None:
    if shapes := outlines(roadmap):
        colours: dict[str, Any] = {"facecolors": "#eef1f5", "edgecolors": "#94a3b8"}
        axes.add_collection(PolyCollection(shapes, linewidths=0.8, zorder=0.9, **colours))


def draw_lanes(axes: Axes, roadmap: Roadmap, closed: bool, **style: Any) -> None:
    """Draw either the closed lanes or the open ones."""
    if lines := [roadmap.points(lane) for lane in roadmap.lanes if lane.closed == closed]:
        axes.add_collection(LineCollection(lines, joinstyle="round", zorder=1, **style))


def draw_tags(axes: Axes, roadmap: Roadmap, markers: Markers, **style: Any) -> None:
    for tag, (shape, fill, edge) in markers.items():
        if nodes := roadmap.tagged(tag):
            axes.plot(*xy(nodes), shape, mfc=fill, mec=edge, label=tag, **style)


def _name_nodes(axes: Axes, roadmap: Roadmap, size: float) -> None:
    """Name all nodes of a small map. On a larger map, name the stations if there are few."""
    nodes = list(roadmap.nodes.values())
    if len(nodes) > _MOST_NAMES:
        nodes = roadmap.tagged("station")
    west, _, east, _ = bounds(roadmap)
    for node in nodes if len(nodes) <= _MOST_NAMES else ():
        # A name goes below a node's marker. Without a marker, it goes beside the crossing lanes.
        offset, align = (8.0, -7.0), "left"
        if not node.tags.isdisjoint(_TAGS):
            at_edge = east - node.x < 0.1 * (east - west)
            offset = (0 if at_edge else -size / 2, -size / 2 - 4)
            align = "center" if at_edge else "left"
        name = axes.annotate(label(node.name), (node.x, node.y), offset, textcoords="offset points")
        name.set(ha=align, va="top", color=FAINT, size=7.5, path_effects=HALO)


def draw_occupancy(axes: Axes, grid: OccupancyGrid, alpha: float | None = None) -> None:
    """Draw the image, and set the axes to show all of its known area."""
    step = max(grid.free.shape) // _MOST_IMAGE_SIDE + 1
    free, occupied = grid.free[::step, ::step], grid.occupied[::step, ::step]
    height, width = np.multiply(grid.free.shape, grid.resolution)
    placed = Affine2D().rotate(grid.origin[2]).translate(*grid.origin[:2])
    axes.imshow(
        np.where(free, 1.0, np.where(occupied, 0.15, 0.82)),
        cmap="gray",
        vmin=0,
        vmax=1,
        alpha=alpha,
        origin="lower",
        extent=(0, width, 0, height),
        transform=placed + axes.transData,
    )
    known = placed.transform(np.argwhere(free | occupied)[:, ::-1] * step * grid.resolution)
    low, high = known.min(axis=0) - 0.5, known.max(axis=0) + 0.5
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor="0.82")
