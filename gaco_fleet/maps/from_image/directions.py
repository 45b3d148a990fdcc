"""The direction of the walls in each wing of a building."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from gaco_fleet.maps.from_image.free_space import Floats, FreeSpace

_QUARTER = math.pi / 2
_MOST_WINGS = 5
_SAME = math.radians(6)  # walls within this angle run the same way
_SMALL_ROOM = 1_000  # squares, each as wide as a lane's distance to a wall
_MOST_SAMPLES = 40_000


@dataclass(frozen=True)
class Wing:
    """A part of the floor, as a grid of squares, whose walls run along `angle` or across it."""

    angle: float
    squares: NDArray[np.bool_]
    side: float
    corner: Floats

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        indices = np.moveaxis((points - self.corner) / self.side - 0.5, -1, 0)[::-1]
        held: NDArray[np.bool_] = ndimage.map_coordinates(
            self.squares, indices, order=0, mode="nearest"
        )
        return held

    def outline(self) -> Floats:
        """Points whose bounding box contains the wing, in any direction."""
        centres = np.argwhere(self.squares)[:, ::-1] + 0.5
        spanned: Floats = np.concatenate([centres - 1, centres + 1]) * self.side + self.corner
        return spanned


def find_layouts(space: FreeSpace) -> list[list[Wing]]:
    """Possible divisions of the floor into wings. The first follows the nearest walls.

    In a small room, furniture can outweigh the walls. There, each direction is also offered as one
    wing for the whole room.
    """
    points, angles, weights = _wall_directions(space)
    peaks = _peaks(angles, weights)
    step = max(1, round(space.required / space.cell))
    side = step * space.cell
    drivable = ndimage.maximum_filter(space.field >= space.required, size=step + 1)[::step, ::step]
    squares = tuple(((points - space.corner) // side).astype(int)[:, ::-1].T)
    votes = np.zeros((len(peaks), *np.add(drivable.shape, 1)))
    for vote, peak in zip(votes, peaks, strict=True):
        np.add.at(vote, squares, weights * (_apart(angles, peak) < _SAME))
    # Near walls count most, and far ones decide in open halls. The main direction wins a tie.
    votes = ndimage.gaussian_filter(votes, (0, 4, 4)) + ndimage.gaussian_filter(votes, (0, 16, 16))
    votes[0] *= 1.25
    owners = votes.argmax(axis=0)[:-1, :-1]
    for index in range(1, len(peaks)):
        parts, _ = ndimage.label((owners == index) & drivable)
        owners[(owners == index) & (np.bincount(parts.ravel())[parts] < 60)] = 0
    nearby = ndimage.binary_dilation(drivable, iterations=2)
    exact = [_sharpened(points[_apart(angles, peak) < _SAME], peak, space) for peak in peaks]
    wings = [
        Wing(angle, own, side, space.corner)
        for index, angle in enumerate(exact)
        if ((own := (owners == index) & nearby) & drivable).any()
    ]
    alone = exact if len(exact) > 1 and wings and drivable.sum() < _SMALL_ROOM else []
    return [wings, *([Wing(angle, nearby, side, space.corner)] for angle in alone)]


def _wall_directions(space: FreeSpace) -> tuple[Floats, Floats, Floats]:
    """Points of wall, the direction of the wall around each, and how straight it is there."""
    points = space.walls[:: math.ceil(len(space.walls) / _MOST_SAMPLES)]
    count = min(len(space.walls), 48, round(4 * space.required / space.cell))
    around = space.walls[cKDTree(space.walls).query(points, count)[1]] @ (1, 1j)
    around -= around.mean(axis=1, keepdims=True)
    # Squaring doubles angles, so that points on both sides of the middle add up.
    spread = (around**2).sum(axis=1) / (np.abs(around) ** 2).sum(axis=1)
    return points, np.angle(spread) / 2 % _QUARTER, np.abs(spread) ** 4


def _peaks(angles: Floats, weights: Floats) -> list[float]:
    counts = np.bincount(np.degrees(angles).round().astype(int) % 90, weights, minlength=90)
    counts = ndimage.gaussian_filter1d(counts, 2, mode="wrap")
    choices, peaks = np.radians(np.arange(90)), list[float]()
    least = 0.03 * counts.max()
    while len(peaks) < _MOST_WINGS and counts.max() >= least:
        peaks.append(float(choices[counts.argmax()]))
        counts[_apart(choices, peaks[-1]) < 2 * _SAME] = -1
    return peaks


def _sharpened(points: Floats, angle: float, space: FreeSpace) -> float:
    """The nearby angle along which the most wall lines up."""

    cells = points @ (1, 1j) / space.cell

    def sharpness(trial: float) -> float:
        turned = cells * np.exp(-1j * trial)
        total = 0.0
        for across in (turned.real, turned.imag):
            counts = np.bincount((4 * (across - across.min()) + 12.5).astype(int)).astype(float)
            total += (ndimage.gaussian_filter1d(counts, 3, mode="constant") ** 2).sum()
        return total

    for step in (0.25, 0.025) if len(points) else ():
        angle = max(angle + np.radians(step * np.arange(-12, 13)), key=sharpness)
    drift = _apart(np.array(angle), 0) * max(space.field.shape)
    return 0.0 if drift < 1.5 else angle  # in cells: a tilt that small is the image's noise


def _apart(angles: Floats, other: float) -> Floats:
    """The angle between directions. Directions that are a quarter turn apart count as equal."""
    return np.abs((angles - other + _QUARTER / 2) % _QUARTER - _QUARTER / 2)
