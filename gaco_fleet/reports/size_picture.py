"""A study of fleet sizes as a picture: tasks an hour, lead times, and how AGVs spend their time."""

from collections.abc import Callable
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from gaco_fleet.reports import canvas
from gaco_fleet.reports.canvas import COLOURS, FAINT, INK
from gaco_fleet.reports.run_picture import FILLS
from gaco_fleet.reports.size_table import answer
from gaco_fleet.sizing.results import Run, Study, Use

_FILLS: dict[Use, str] = {
    "driving loaded": "#3b6fd4",
    "driving empty": FILLS["driving"],
    "at a stop": FILLS["at a stop"],
    "charging": FILLS["charging"],
    "stalled": FILLS["stalled"],
    "waiting": FILLS["waiting"],
    "idle": FILLS["idle"],
}


def save_study_plot(study: Study, path: Path) -> None:
    with canvas.house_style():
        canvas.save_figure(study_figure(study), path)


def study_figure(study: Study) -> Figure:
    figure = Figure((9, 9), constrained_layout=True)
    tasks, lead, time = figure.subplots(3, sharex=True)
    figure.suptitle("\n".join(map(canvas.as_text, answer(study))), x=0.01, ha="left", wrap=True)
    _draw_tasks(tasks, study)
    _draw_lead_times(lead, study)
    _draw_time(time, study)
    for axes in (tasks, lead):
        axes.grid(axis="y")
        if study.enough:
            label = "smallest fleet\nthat keeps up" if axes is tasks else None
            axes.axvline(study.enough, color=COLOURS[2], lw=1.2, label=label, zorder=1)
        axes.legend(**canvas.BESIDE)
    time.set_xlabel("AGVs")
    time.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    return figure


def _draw_tasks(axes: Axes, study: Study) -> None:
    means = _draw_spread(axes, study, lambda run: run.per_hour, COLOURS[0])
    axes.plot([fleet.agvs for fleet in study.fleets], means, color=COLOURS[0], label="done")
    axes.axhline(study.demand, color=INK, ls="--", lw=1, label="demand")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_title(f"Tasks an hour: mean and range of {len(study.fleets[0].runs)} runs")


def _draw_lead_times(axes: Axes, study: Study) -> None:
    """The lead times of a fleet that does not keep up depend on the run's length: no line."""
    sizes, steady = zip(*((fleet.agvs, fleet.keeps_up) for fleet in study.fleets), strict=True)
    for key, colour, label in (
        ("lead_time_p95", COLOURS[1], "95th percentile"),
        ("lead_time_mean", COLOURS[0], "mean"),
    ):
        means = _draw_spread(axes, study, attrgetter(key), colour)
        axes.plot(sizes, np.where(steady, means, np.nan), color=colour, label=label)
    if not all(steady):
        axes.scatter([], [], 28, "white", edgecolors=FAINT, label="does not keep up,\nso it grows")
    low, high = axes.dataLim.intervaly
    if high > 10 * low > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(bottom=0)
    axes.set_title("Lead time: seconds from a task's arrival to its end")


def _draw_spread(
    axes: Axes, study: Study, measure: Callable[[Run], float], colour: str
) -> list[float]:
    """Returns the means. A fleet that does not keep up has a hollow mark."""
    sizes = [fleet.agvs for fleet in study.fleets]
    values = np.array([[measure(run) for run in fleet.runs] for fleet in study.fleets])
    axes.vlines(sizes, values.min(1), values.max(1), colour, lw=5, alpha=0.3)
    fills = [colour if fleet.keeps_up else "white" for fleet in study.fleets]
    axes.scatter(sizes, values.mean(1), 28, fills, edgecolors=colour, zorder=3)
    return list(values.mean(1))


def _draw_time(axes: Axes, study: Study) -> None:
    sizes = [fleet.agvs for fleet in study.fleets]
    width = 0.8 * min((larger - smaller for smaller, larger in pairwise(sizes)), default=1)
    runs = [run for fleet in study.fleets for run in fleet.runs]
    count = len(study.fleets[0].runs)
    lefts = [size + width * (index / count - 0.5) for size in sizes for index in range(count)]
    tops = np.zeros(len(runs))
    for use, fill in _FILLS.items():
        if any(shares := [run.time[use] for run in runs]):
            axes.bar(lefts, shares, width / count, tops, align="edge", color=fill, label=use)
            tops = tops + shares
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], **canvas.BESIDE)
    axes.set_ylim(0, 1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("How the AGVs spend their time, with a strip for each run")
