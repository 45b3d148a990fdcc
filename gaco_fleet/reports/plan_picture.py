"""A plan as a picture: the routes on the map, above a time chart of the holds."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.outline import outline
from gaco_fleet.model.plan import Plan, TripRequest
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.reports import canvas, time_chart
from gaco_fleet.reports.backdrop import without_rides
from gaco_fleet.reports.bodies import nose, swept_in_turn
from gaco_fleet.reports.canvas import HOLD, INK, mark
from gaco_fleet.reports.plan_table import most_delayed
from gaco_fleet.reports.stands import stands
from gaco_fleet.verify.loads import drive_of
from gaco_fleet.verify.stops import find_visits

MOST_DRAWN = len(canvas.COLOURS)

_OTHERS = "#aab4c3"
_STAND_STYLES = {
    "hold": (HOLD, "hold"),
    "dwell": (INK, "dwell"),
    "release": ("#e2e8f0", "not yet released"),
}


def save_plan_plot(roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan, path: Path) -> None:
    with canvas.house_style():
        canvas.save_figure(plan_figure(roadmap, trips, plan), path)


def plan_figure(roadmap: Roadmap, trips: Sequence[TripRequest], plan: Plan) -> Figure:
    if roadmap.is_building:
        plane = SideBySide(roadmap)
        roadmap, plan = plane.roadmap, plane.plan_to_plane(plan)
    shown = most_delayed(trips, plan, MOST_DRAWN)
    names = [trip.agv.name for trip in shown]
    fronts = [trip.agv for trip in shown if trip.agv.has_front]
    reach = max((agv.when(loaded).radius for agv in fronts for loaded in (False, True)), default=0)
    figure, [site], chart = time_chart.site_and_chart(roadmap, len(shown), reach=reach)
    others = [route for name, route in plan.routes.items() if name not in names]
    lines = [without_rides(route) for route in others]
    site.add_collection(LineCollection(lines, colors=_OTHERS, linewidths=0.6, zorder=3))
    # Routes share lanes, so each is shifted by a fraction of an inch to stay visible.
    spread = float(np.clip(0.5 * time_chart.site_scale(roadmap), 0.05, 0.2))
    for row, trip in enumerate(shown):
        shift = (row - (len(shown) - 1) / 2) * min(0.035, spread / len(shown))
        _draw_route(site, trip, plan, canvas.colour(row), shift)
        if trip.agv.has_front:
            _draw_bodies(site, roadmap, trip, plan, canvas.colour(row))
        _draw_times(chart, trip, plan, canvas.colour(row), row)
    time_chart.name_rows(chart, names)
    chart.set_xlim(0, max(1.02 * max(plan.routes[name][-1].depart for name in names), 1))

    count = f"{len(trips):,} AGV{'s' * (len(trips) > 1)}"
    site.set_title(f"Routes of {count}, by {plan.planner} under the {plan.model} model")
    chart.set_title(f"Holds of the {len(shown)} most delayed" if others else "Holds")
    marks: list[Artist] = [mark("o", "start", fill=INK), mark("D", "stop"), mark("o", "hold", HOLD)]
    marks += [Patch(color=INK, alpha=0.12, lw=0, label="swept in a turn")] if fronts else []
    marks += [Line2D([], [], color=_OTHERS, lw=1, label="other AGVs")] if others else []
    site.legend(handles=[*marks, *site.get_legend_handles_labels()[0]], **canvas.BESIDE)
    seen = {stand.kind for trip in shown for stand in stands(trip, plan.routes[trip.agv.name])}
    fills = [
        Patch(color=fill, label=text)
        for kind, (fill, text) in _STAND_STYLES.items()
        if kind in seen
    ]
    ends = [mark("D", "finish"), mark("|", "finish if alone")]
    chart.legend(handles=[*fills, *ends], **canvas.BESIDE)
    return figure


def _draw_route(axes: Axes, trip: TripRequest, plan: Plan, colour: str, shift: float) -> None:
    route = plan.routes[trip.agv.name]
    place = axes.transData + ScaledTranslation(shift, shift, axes.figure.dpi_scale_trans)
    x, y = canvas.xy(route)
    line = np.transpose(without_rides(route))
    axes.plot(*line, color=colour, lw=1.7, solid_capstyle="round", transform=place, zorder=5)
    axes.plot(x[0], y[0], "o", color=colour, mec="white", ms=10, transform=place, zorder=6)
    stop_nodes = {stop.node for stop in trip.stops}
    stops = [point.node in stop_nodes for point in route]
    axes.plot(x[stops], y[stops], "D", color=colour, mec=INK, ms=6.5, transform=place, zorder=7)
    holds = [stand.waypoint for stand in stands(trip, route) if stand.kind == "hold"]
    x, y = canvas.xy(holds)
    axes.plot(x, y, "o", color=HOLD, mfc="none", mew=1.5, ms=12, transform=place, zorder=8)


def _draw_bodies(axes: Axes, roadmap: Roadmap, trip: TripRequest, plan: Plan, colour: str) -> None:
    """Its outline at its start and at each stop, and the floor that it sweeps in each turn."""
    route = plan.routes[trip.agv.name]
    visits = find_visits(roadmap, route, trip.stops)
    drive = drive_of(trip, route, visits)
    bodies = [(trip.agv, route[0]), *((drive.bodies(n)[-1], route[n]) for n in map(min, visits))]
    turns = [
        swept_in_turn(drive.bodies(index)[-1], here, there)
        for index, (here, there) in enumerate(pairwise(route))
        if (here.x, here.y) == (there.x, there.y) and here.yaw != there.yaw
    ]
    axes.add_collection(PolyCollection(turns, facecolors=colour, alpha=0.12, lw=0, zorder=2.5))
    poses = [(agv, point.x, point.y, point.yaw or 0.0) for agv, point in bodies]
    shapes = [shape for pose in poses for shape in (outline(*pose), nose(*pose))]
    axes.add_collection(PolyCollection(shapes, facecolors="none", edgecolors=colour, zorder=5))


def _draw_times(axes: Axes, trip: TripRequest, plan: Plan, colour: str, row: int) -> None:
    name = trip.agv.name
    route = plan.routes[name]
    axes.broken_barh([(0, route[-1].depart)], (row - 0.12, 0.24), color=colour, linewidth=0)
    standing = stands(trip, route)
    for kind, (fill, _) in _STAND_STYLES.items():
        periods = [(stand.start, stand.end) for stand in standing if stand.kind == kind]
        time_chart.draw_bars(axes, row, periods, fill, edge=0.3)
    if trip.stops:
        axes.plot(plan.lower_bounds[name], row, "|", color=INK, mew=1.2, ms=12)
        axes.plot(plan.finishes[name], row, "D", color=colour, mec=INK, ms=6)
