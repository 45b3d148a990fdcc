"""A run as a picture: where the fleet waited, its pheromone, and how each AGV spent its time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.planning.live.pheromone import LaneField
from gaco_fleet.reports import canvas, time_chart
from gaco_fleet.reports.canvas import HOLD, INK
from gaco_fleet.reports.pheromone_picture import draw_pheromone
from gaco_fleet.simulation.recording import Span, State

MOST_ROWS = 20
MOST_RANKED = 5
APART = 0.2  # inches
LARGEST_MARK = 900  # square points

Spans = Mapping[str, Sequence[Span]]

FILLS: dict[State, str] = {
    "driving": "#93b4e8",
    "waiting": HOLD,
    "at a stop": INK,
    "stalled": "#f5b73b",
    "paused": "#a78bfa",
    "charging": "#4ade80",
    "idle": "#e8ecf1",
}


def save_waits_plot(roadmap: Roadmap, spans: Spans, field: LaneField | None, path: Path) -> None:
    with canvas.house_style():
        canvas.save_figure(waits_figure(roadmap, spans, field), path)


def waits_by_node(roadmap: Roadmap, spans: Spans) -> list[tuple[Node, float]]:
    """The seconds waited near each node, longest first.

    If nodes are too close to tell apart in the picture, their waits are added to the worst one.
    """
    seconds: dict[Node, float] = defaultdict(float)
    for span in (span for own in spans.values() for span in own if span.state == "waiting"):
        seconds[roadmap.nearest(*span.place)] += span.end - span.start
    nodes = sorted(seconds, key=lambda node: -seconds[node])
    points = np.array([complex(node.x, node.y) for node in nodes])
    left, reach = (
        np.array([seconds[node] for node in nodes]),
        APART / time_chart.site_scale(roadmap),
    )
    waits = []
    for index, node in enumerate(nodes):
        if left[index]:
            near = np.abs(points - points[index]) < reach
            waits.append((node, float(left[near].sum())))
            left[near] = 0
    return sorted(waits, key=lambda wait: -wait[1])


def waits_figure(roadmap: Roadmap, spans: Spans, field: LaneField | None = None) -> Figure:
    waited = {name: _seconds(own, "waiting") for name, own in spans.items()}
    names = list(spans)
    if len(names) > MOST_ROWS:
        names = sorted(names, key=lambda name: -waited[name])[:MOST_ROWS]
    laid = [field] if field and field.agvs.any() else []
    figure, [site, *more], chart = time_chart.site_and_chart(roadmap, len(names), 1 + len(laid))
    if laid:
        draw_pheromone(more[0], roadmap, laid[0], time_chart.site_scale(roadmap))
    _draw_waits(site, waits_by_node(roadmap, spans))
    _draw_times(chart, {name: spans[name] for name in names})
    if total := sum(waited.values()):
        share = total / (total + sum(_seconds(own, "driving") for own in spans.values()))
        site.set_title(f"Where the fleet waited: {total:,.1f} s, {share:.1%} of its travel time")
    else:
        site.set_title("Where the fleet waited: nowhere")
    some = f"The {len(names)} of {len(spans):,} AGVs that waited longest"
    chart.set_title(some if len(names) < len(spans) else "What each AGV did")
    return figure


def _seconds(spans: Sequence[Span], state: State) -> float:
    return sum(span.end - span.start for span in spans if span.state == state)


def _draw_waits(axes: Axes, waits: Sequence[tuple[Node, float]]) -> None:
    """A disc's area is the time waited there. The worst places are ranked in the legend."""
    handles = axes.get_legend_handles_labels()[0]
    if waits:
        x, y, seconds = np.array([(node.x, node.y, seconds) for node, seconds in waits]).T
        # Many large discs would hide each other.
        areas = seconds * min(LARGEST_MARK / seconds[0], 14 * LARGEST_MARK / seconds.sum())
        axes.scatter(x, y, areas, HOLD, alpha=0.45, linewidths=0.6, zorder=5)
    ranked = []
    for rank, (node, total) in enumerate(waits[:MOST_RANKED], 1):
        centred = {"ha": "center", "va": "center_baseline", "weight": "bold"}
        axes.text(node.x, node.y, str(rank), centred, path_effects=canvas.HALO, zorder=6)
        text = f"{total:,.1f} s near {canvas.label(node.name)}"
        ranked.append(Line2D([], [], ls="", marker=f"${rank}$", color=INK, mew=0.5, label=text))
    if ranked or handles:
        axes.legend(handles=[*ranked, *handles], labelspacing=0.7, **canvas.BESIDE)


def _draw_times(axes: Axes, spans: Spans) -> None:
    for row, own in enumerate(spans.values()):
        for state, fill in FILLS.items():
            periods = [(span.start, span.end) for span in own if span.state == state]
            time_chart.draw_bars(axes, row, periods, fill)
    time_chart.name_rows(axes, list(spans))
    axes.set_xlim(0, max([1.0, *(own[-1].end for own in spans.values())]))
    seen = {span.state for own in spans.values() for span in own if span.end > span.start}
    if fills := [Patch(color=fill, label=state) for state, fill in FILLS.items() if state in seen]:
        axes.legend(handles=fills, **canvas.BESIDE)
