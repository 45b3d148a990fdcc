"""A run as a GIF: each AGV with the path that it is cleared to drive."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, ImageColor

from gaco_fleet.common.outputs import writing
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.outline import outline
from gaco_fleet.model.roadmap import Lane, Roadmap
from gaco_fleet.reports import backdrop, canvas
from gaco_fleet.reports.bodies import nose
from gaco_fleet.reports.canvas import FAINT, HOLD, INK, mark
from gaco_fleet.simulation.recording import FilmedAgv, FilmFrame

FRAME_MS = 60
LAST_FRAME_MS = 1500
WIDTH, MOST_HEIGHT, BAR = 8.8, 6.4, 0.42  # inches; a bar above the site, and one below
SIDE = 0.25  # inches, for names at the edge
LEGEND_ROW = 0.18  # inches
LEGEND_LETTERS = 135  # that fit in one row
DPI = 100
PALETTE_SIZE = 63
PALETTE_FRAMES = 8
SAME_SHADE = 20  # colours that differ by no more than this, of 255, count as the same
LEAST_DISC = 5.0  # diameter in points; a smaller AGV is drawn this large

_NO_DITHER: Any = 0  # Pillow has moved the name of this constant
_RINGS = {"waiting": HOLD, "stalled": INK}


def save_animation(
    roadmap: Roadmap,
    frames: Sequence[FilmFrame],
    tasks: int,
    path: Path,
    watch: Callable[[int, int], None] | None = None,
) -> None:
    """`watch` is called with the number of frames drawn so far, and their total."""

    def images() -> Iterator[Image.Image]:
        for count, frame in enumerate(frames, 1):
            yield renderer.draw(frame).quantize(palette=palette, dither=_NO_DITHER)
            if watch:
                watch(count, len(frames))

    with canvas.house_style(), writing(path):
        renderer = _FrameRenderer(roadmap, frames, tasks)
        palette = _palette(renderer, frames)
        rest = images()
        durations = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
        duration = durations if len(frames) > 1 else LAST_FRAME_MS
        next(rest).save(path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)


def _palette(renderer: "_FrameRenderer", frames: Sequence[FilmFrame]) -> Image.Image:
    """A palette of the most common colours that look different, exactly as they were drawn.

    All frames share it, so nothing flickers and the file stores only the parts that moved.
    """
    samples = frames[:: math.ceil(len(frames) / PALETTE_FRAMES)]
    sheet = Image.fromarray(np.vstack([np.asarray(renderer.draw(frame)) for frame in samples]))
    counted = sorted(sheet.getcolors(sheet.width * sheet.height) or (), reverse=True)
    wanted = [ImageColor.getrgb(colour) for colour in (HOLD, INK, *canvas.COLOURS)]
    colours = np.array([*wanted, *(colour for _, colour in counted)])
    shares = np.array([count for count, _ in counted]) / (sheet.width * sheet.height)
    # A slightly wrong colour is visible in a large area, but not at the edge of a letter.
    tolerance = np.concatenate([np.zeros(len(wanted)), np.where(shares > 0.002, 4, SAME_SHADE)])
    left, chosen = np.ones(len(colours), bool), []
    for _ in range(PALETTE_SIZE):
        colour = colours[left.argmax()]
        chosen.extend(colour.tolist())
        left &= np.abs(colours - colour).max(axis=1) > tolerance
    palette = Image.new("P", (1, 1))
    palette.putpalette(chosen)
    return palette


class _FrameRenderer:
    """Draws the site once. Each frame starts from a copy of that picture."""

    def __init__(self, roadmap: Roadmap, frames: Sequence[FilmFrame], tasks: int) -> None:
        self._roadmap, self._tasks = roadmap, tasks
        names = dict.fromkeys(agv.name for frame in frames for agv in frame.agvs)
        self._colours = {name: canvas.colour(index) for index, name in enumerate(names)}
        reach = max((a.radius for frame in frames for a in frame.agvs if a.footprint), default=0)
        west, south, east, north = backdrop.bounds(roadmap, reach)
        scale = min((WIDTH - 2 * SIDE) / (east - west), MOST_HEIGHT / (north - south))
        self._points = 72 * scale  # in a metre
        figure = Figure(dpi=DPI)
        self._canvas = cast(Any, FigureCanvasAgg(figure))  # its methods have no annotations
        self._axes = axes = figure.add_subplot()
        lanes = tuple(replace(lane, closed=False) for lane in roadmap.lanes)
        backdrop.draw_site(axes, replace(roadmap, lanes=lanes), scale, reach)
        axes.set_axis_off()
        named = len(names) <= len(canvas.COLOURS)
        keys = axes.get_legend_handles_labels()[0]
        if any(_closed(roadmap, frame) for frame in {f.closed: f for f in frames}.values()):
            keys.append(Line2D([], [], color=HOLD, lw=2, ls=":", label="closed lane"))
        below = BAR + LEGEND_ROW * (_add_legend(figure, frames, named, keys) - 1)
        height = scale * (north - south) + BAR + below
        figure.set_size_inches(WIDTH, height)
        axes.set_position((0, below / height, 1, 1 - (BAR + below) / height))
        top = 1 - 0.65 * BAR / height
        if len(frames) > 1:
            speed = (frames[1].time - frames[0].time) * 1000 / FRAME_MS
            figure.text(0.98, top, f"{round(speed, 1):g} times real speed", ha="right", color=FAINT)
        self._canvas.draw()
        self._backdrop = self._canvas.copy_from_bbox(figure.bbox)
        self._caption = figure.text(0.02, top, "", size=11)
        self._add_moving_parts(named)

    def _add_moving_parts(self, named: bool) -> None:
        axes = self._axes
        width = float(np.clip(0.2 * self._points, 1, 4))
        self._clearances = LineCollection([], linewidths=width, alpha=0.55, capstyle="round")
        self._closed = LineCollection([], linewidths=width, colors=HOLD, linestyles="dotted")
        self._shapes = PolyCollection([], linewidths=min(width, 1.8))
        for lines in (self._clearances, self._closed, self._shapes):
            axes.add_collection(lines, autolim=False)
        self._devices = axes.scatter([], [], s=110, marker="s", linewidths=0, alpha=0.7)
        self._stops = axes.scatter([], [], marker="D", facecolors="none", linewidths=width / 2)
        self._rings = axes.scatter([], [], facecolors="none", linewidths=min(width, 1.8))
        self._discs = axes.scatter([], [], linewidths=0)
        self._noses = axes.scatter([], [], color="white", linewidths=0)
        self._names = {
            name: axes.annotate(
                canvas.label(name),
                (0, 0),
                (0, 0),
                textcoords="offset points",
                size=8,
                color=colour,
                weight="bold",
            )
            for name, colour in self._colours.items()
            if named
        }

    def draw(self, frame: FilmFrame) -> Image.Image:
        self._canvas.restore_region(self._backdrop)
        for artist in self._arrange(frame):
            self._axes.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())[..., :3].copy())

    def _arrange(self, frame: FilmFrame) -> list[Artist]:
        agvs, roadmap = frame.agvs, self._roadmap
        colours = [self._colours[agv.name] for agv in agvs]
        centres = np.array([agv.path[0] for agv in agvs]).reshape(-1, 2)
        across = np.maximum([2 * agv.radius * self._points for agv in agvs], LEAST_DISC)
        ahead = np.array([(math.cos(agv.yaw), math.sin(agv.yaw)) for agv in agvs]).reshape(-1, 2)
        self._closed.set_segments([roadmap.points(lane) for lane in _closed(roadmap, frame)])
        self._clearances.set(segments=[agv.path for agv in agvs], color=colours)
        is_shape = np.array([bool(agv.footprint) for agv in agvs], bool) & (across > 2 * LEAST_DISC)
        self._arrange_shapes(list(compress(agvs, is_shape)))
        discs = np.where(is_shape, 0, across)
        self._discs.set(offsets=centres, sizes=discs**2, facecolor=colours)
        noses = centres + ahead * (0.27 * across / self._points)[:, None]
        self._noses.set(offsets=noses, sizes=np.where(discs > 8, (0.28 * discs) ** 2, 0))
        named = (agv for agv in agvs if self._names)
        busy = {agv.name: agv.goal for agv in named if agv.goal and agv.goal in roadmap.nodes}
        self._stops.set(
            offsets=np.reshape(roadmap.positions(busy.values()), (-1, 2)),
            sizes=[np.clip(0.6 * self._points, LEAST_DISC, 16) ** 2],
            edgecolor=[self._colours[name] for name in busy],
        )
        rings = [_RINGS.get(agv.state, "none") for agv in agvs]
        self._rings.set(
            offsets=centres, sizes=~is_shape * (1.25 * across + 2) ** 2, edgecolor=rings
        )
        self._devices.set(
            offsets=np.reshape([device.point for device in frame.devices], (-1, 2)),
            facecolor=[backdrop.DEVICE_STATES[device.state] for device in frame.devices],
        )
        minutes, seconds = divmod(int(frame.time), 60)
        done = f"{frame.done:,} of {self._tasks:,} tasks done"
        self._caption.set_text(f"{minutes}:{seconds:02}    {done}")
        artists = [self._caption, self._devices, self._closed, self._clearances, self._stops]
        artists += [self._rings, self._discs, self._noses, self._shapes]
        for agv, size in zip(agvs, np.where(is_shape, 0.5, 1) * across, strict=True):
            if name := self._names.get(agv.name):
                name.xy, name.xyann = agv.path[0], (0.5 * size + 2, 0.5 * size + 1)
                artists.append(name)
        return artists

    def _arrange_shapes(self, agvs: Sequence[FilmedAgv]) -> None:
        """Each footprint, with its state as the colour of its edge, and a white nose."""
        shapes, fills, edges = [], [], []
        for agv in agvs:
            pose = Agv(agv.name, footprint=agv.footprint), *agv.path[0], agv.yaw
            shapes += [outline(*pose), nose(*pose)]
            fills += [self._colours[agv.name], "white"]
            edges += [_RINGS.get(agv.state, "none"), "none"]
        self._shapes.set(verts=shapes, facecolor=fills, edgecolor=edges)


def _closed(roadmap: Roadmap, frame: FilmFrame) -> list[Lane]:
    if frame.closed is None:
        return [lane for lane in roadmap.lanes if lane.closed]
    return [lane for lane in roadmap.lanes if (lane.start, lane.end) in frame.closed]


def _add_legend(
    figure: Figure, frames: Sequence[FilmFrame], named: bool, site: Sequence[Artist]
) -> int:
    """Returns the number of its rows."""
    blue = canvas.colour(0)
    seen = {agv.state for frame in frames for agv in frame.agvs}
    devices = {device.state for frame in frames for device in frame.devices}
    handles = [
        mark("o", "AGV", blue, blue),
        Line2D([], [], color=blue, lw=3, alpha=0.55, label="cleared path"),
        *([mark("D", "next stop", blue)] if named else []),
        *(mark("o", state, ring) for state, ring in _RINGS.items() if state in seen),
        *site,
        *(
            mark("s", state, fill, fill)
            for state, fill in backdrop.DEVICE_STATES.items()
            if state in devices
        ),
    ]
    spacing = {"columnspacing": 1.0, "handletextpad": 0.4, "handlelength": 1.4}
    letters = sum(len(str(handle.get_label())) + 5 for handle in handles)
    rows = 1 if letters <= LEGEND_LETTERS else math.ceil(1.3 * letters / LEGEND_LETTERS)
    columns = math.ceil(len(handles) / rows)
    figure.legend(handles=handles, loc="lower center", ncol=columns, fontsize=8.5, **spacing)
    return rows
