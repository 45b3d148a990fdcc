"""The style and the helpers that all pictures share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from gaco_fleet.common.outputs import writing
from gaco_fleet.common.text import printable
from gaco_fleet.errors import InputError
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Node

INK = "#1f2937"
FAINT = "#64748b"
HOLD = "#dc2626"
# One for each AGV. Red is kept for holds, and grey for the site.
COLOURS = (
    *("#2563eb", "#f59e0b", "#16a34a", "#9333ea", "#0891b2", "#92400e"),
    *("#ec6fb5", "#84a80b", "#1e3a8a", "#0f766e", "#a78bfa", "#7dbcf5"),
)
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
HALO = [withStroke(linewidth=2.5, foreground="white")]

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
    """Draw and save inside this context. A user's own settings could send names to LaTeX."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Matplotlib warns for every letter
        yield


def label(name: str) -> str:
    """A user's name, shortened to fit and escaped."""
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME // 2]}…{name[1 - _LONGEST_NAME // 2 :]}"
    return as_text(name)


def as_text(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not read it as a formula."""
    return printable(text).replace("$", r"\$")


def xy(points: Iterable[Node | Waypoint]) -> NDArray[np.float64]:
    """Two rows: the x and the y of each point."""
    return np.array([(point.x, point.y) for point in points], np.float64).reshape(-1, 2).T


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def mark(shape: str, text: str, edge: str = INK, fill: str = "white") -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], ls="", marker=shape, color=edge, mfc=fill, mew=1.5, ms=7, label=text)


def save_figure(figure: Figure, path: Path, dpi: int = 120) -> None:
    with writing(path):
        try:
            figure.savefig(path, dpi=dpi, bbox_inches="tight", pad_inches=0.2)
        except ValueError as error:  # for example, an unknown file format
            raise InputError(f"{path}: cannot be written: {error}") from None
