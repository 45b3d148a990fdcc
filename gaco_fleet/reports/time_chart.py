"""The layout that plans and runs share: the site, above a chart with a row for each AGV."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.reports.backdrop import bounds, draw_site
from gaco_fleet.reports.canvas import INK, label

WIDTH = 12  # inches


def site_scale(roadmap: Roadmap, reach: float = 0.0) -> float:
    """Roughly the inches in a metre, in the figure of `site_and_chart`."""
    west, south, east, north = bounds(roadmap, reach)
    return min((WIDTH - 2.6) / (east - west), 7 / (north - south))


def site_and_chart(
    roadmap: Roadmap, rows: int, maps: int = 1, reach: float = 0.0
) -> tuple[Figure, list[Axes], Axes]:
    """A figure with the site `maps` times, above an empty time chart for `rows` AGVs."""
    (_, south, _, north), scale = bounds(roadmap, reach), site_scale(roadmap, reach)
    heights = [*[max(scale * (north - south), 2)] * maps, max(0.24 * rows + 0.2, 1.3)]
    figure = Figure(figsize=(WIDTH, sum(heights) + len(heights)), constrained_layout=True)
    *sites, chart = figure.subplots(len(heights), gridspec_kw={"height_ratios": heights})
    for site in sites:
        draw_site(site, roadmap, scale, reach)
        site.set(xlabel="x (m)", ylabel="y (m)")
    chart.set(xlabel="time (s)")
    chart.grid(axis="x")
    return figure, sites, chart


def name_rows(chart: Axes, names: Sequence[str]) -> None:
    chart.set(yticks=range(len(names)), ylim=(max(len(names), 1) - 0.4, -0.6))
    chart.set_yticklabels([label(name) for name in names], color=INK)
    chart.tick_params(axis="y", length=0)


def draw_bars(
    chart: Axes, row: int, periods: Iterable[tuple[float, float]], fill: str, edge: float = 0
) -> None:
    """A bar in one row for each (start, end). An `edge`, in points, keeps short bars visible."""
    bars = [(start, end - start) for start, end in periods]
    chart.broken_barh(bars, (row - 0.33, 0.66), color=fill, linewidth=edge)
