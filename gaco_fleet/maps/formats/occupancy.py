"""ROS occupancy maps: a YAML file and the image that it names, read as Nav2's map server does."""

import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from gaco_fleet.model.roadmap import OccupancyGrid
from gaco_fleet.parsing.limits import MAX_PIXELS
from gaco_fleet.parsing.value import Value

Mask = NDArray[np.bool_]

_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_UNKNOWN_GREY = 205  # what map savers paint unknown space with
_DRIVABLE = 10  # the highest occupancy, of 100, that counts as free in scale and raw mode
_UNKNOWN = -1


def read_grid(document: Value, folder: Path) -> tuple[OccupancyGrid, list[str]]:
    """The image's free space, and notes on how it was read."""
    cells, notes = _read_cells(document, folder)
    free = (cells >= 0) & (cells <= _DRIVABLE)
    if ((cells > _DRIVABLE) & (cells < 100)).any():
        notes.append(f"pixels more than {_DRIVABLE}% occupied are taken as obstacles")
    return OccupancyGrid(free, cells == 100, *_placement(document)), notes


def keep_out(grid: OccupancyGrid, mask: Value, folder: Path) -> OccupancyGrid:
    """The floor less what a mask forbids. As in Nav2, its unknown pixels forbid nothing."""
    forbidden = _read_cells(mask, folder)[0] > _DRIVABLE
    resolution, origin = _placement(mask)
    if (resolution, origin, forbidden.shape) != (grid.resolution, grid.origin, grid.free.shape):
        forbidden = _resampled(forbidden, resolution, origin, grid)
    return replace(grid, free=grid.free & ~forbidden)


def _placement(document: Value) -> tuple[float, tuple[float, float, float]]:
    x, y, yaw = document["origin"].coordinates(3)
    return document["resolution"].number(1e-4, 100), (x, y, yaw)


def _read_cells(document: Value, folder: Path) -> tuple[NDArray[np.int8], list[str]]:
    """Occupancy from 0 to 100, or -1 for unknown, with the bottom row first."""
    document.spelt(_KEYS)
    _placement(document)
    table = _occupancy_table(document)
    grey, opaque = _read_image(document["image"], folder)
    cells = table[grey]
    cells[~opaque] = _UNKNOWN
    notes = [f'ignored the key "{key}"' for key in document.data if key not in _KEYS]
    if 0 <= table[3 * _UNKNOWN_GREY] <= _DRIVABLE and (grey[opaque] == 3 * _UNKNOWN_GREY).any():
        notes.append(
            f"free_thresh {document['free_thresh'].data} turns the usual grey of unknown space "
            f"({_UNKNOWN_GREY}) into free space; set it to 0.196 to keep lanes out of it"
        )
    return cells[::-1], notes


def _occupancy_table(document: Value) -> NDArray[np.int8]:
    """The occupancy for each sum of red, green and blue."""
    given = document.get("mode")
    mode = given.text().lower() if given else "trinary"
    if mode not in ("trinary", "scale", "raw"):
        raise given.error("needs trinary, scale or raw")
    shade = np.arange(3 * 255 + 1) / 3
    if mode == "raw":
        return np.where(shade.round() <= 100, shade.round(), _UNKNOWN).astype(np.int8)
    free, occupied = document["free_thresh"].number(0, 1), document["occupied_thresh"].number(0, 1)
    if free >= occupied:
        raise document["free_thresh"].error("must be below occupied_thresh")
    chance = shade / 255 if document["negate"].flag() else 1 - shade / 255
    graded = np.rint(100 * (chance - free) / (occupied - free))
    between = graded if mode == "scale" else _UNKNOWN
    return np.where(chance > occupied, 100, np.where(chance <= free, 0, between)).astype(np.int8)


def _read_image(name: Value, folder: Path) -> tuple[NDArray[np.uint16], Mask]:
    """Each pixel's sum of red, green and blue, and whether it is opaque."""
    path = name.file(folder)
    too_large = name.error(f"{path} has more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # the limit is ours
            image = Image.open(path, formats=_FORMATS)
        with image:
            if image.width * image.height <= MAX_PIXELS:
                return _pixels(image)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        raise name.error(f"{path} is not a whole PGM, PNG or BMP image: {error}") from None
    raise too_large


def _pixels(image: Image.Image) -> tuple[NDArray[np.uint16], Mask]:
    opaque = np.ones((image.height, image.width), dtype=bool)
    if image.mode.startswith("I"):  # 16 bits, which a conversion would clip, not scale
        return (np.asarray(image) / 257 * 3).round().clip(0, 765).astype(np.uint16), opaque
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image).astype(np.uint16) * np.uint16(3), opaque
    colours = np.asarray(image.convert("RGBA"))
    return colours[..., :3].sum(axis=2, dtype=np.uint16), colours[..., 3] == 255


def _resampled(
    mask: Mask, resolution: float, origin: tuple[float, float, float], grid: OccupancyGrid
) -> Mask:
    """The mask on the floor's pixels, grown so that no part of it falls between them."""
    reach = math.ceil(grid.resolution / resolution * math.sqrt(0.5))
    grown = ndimage.maximum_filter(np.pad(mask, reach), size=2 * reach + 1)

    def turn(angle: float) -> NDArray[np.float64]:  # acts on (row, column)
        return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

    matrix = turn(grid.origin[2] - origin[2]) * grid.resolution / resolution
    shift = turn(-origin[2]) @ np.subtract(grid.origin[1::-1], origin[1::-1]) / resolution
    offset = matrix @ (0.5, 0.5) + shift - 0.5 + reach
    sampled: Mask = ndimage.affine_transform(
        grown, matrix, offset, grid.free.shape, order=0, mode="grid-constant"
    )
    return sampled
