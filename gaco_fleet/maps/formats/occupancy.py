"""ROS occupancy maps: a YAML file and its image. Pixels are read as Nav2's map server does."""

import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.from_image.lanes import derive_lanes
from gaco_fleet.maps.load import parse_file
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap
from gaco_fleet.parsing.limits import MAX_PIXELS
from gaco_fleet.parsing.value import Value

Mask = NDArray[np.bool_]

_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_UNKNOWN_GREY = 205  # what map savers paint unknown space with
_DRIVABLE = 10  # the highest occupancy, of 100, that counts as free in scale and raw mode
_UNKNOWN = -1


def read(document: Value, options: MapOptions) -> Roadmap:
    grid, mask_notes = read_grid(document, options.ignore_origin_yaw), tuple[str, ...]()
    if options.keepout:
        mask = parse_file(options.keepout)
        grid = keep_out(grid, mask, options.ignore_origin_yaw)
        mask_notes = mask.source.notes
    return replace(derive_lanes(grid, options, document.source), notes=mask_notes)


def read_grid(document: Value, ignore_yaw: bool | None = None) -> OccupancyGrid:
    placement = _placement(document, ignore_yaw)
    cells, grey_is_free = _read_cells(document)
    if grey_is_free:
        document.source.note(
            f"free_thresh {document['free_thresh'].data} turns the usual grey of unknown space "
            f"({_UNKNOWN_GREY}) into free space; set it to 0.196 to keep lanes out of it"
        )
    if ((cells > _DRIVABLE) & (cells < 100)).any():
        document.source.note(f"pixels more than {_DRIVABLE}% occupied are taken as obstacles")
    return OccupancyGrid((cells >= 0) & (cells <= _DRIVABLE), cells == 100, *placement)


def keep_out(grid: OccupancyGrid, mask: Value, ignore_yaw: bool | None = None) -> OccupancyGrid:
    """The grid without what a mask forbids. As in Nav2, its unknown pixels forbid nothing."""
    resolution, origin = _placement(mask, ignore_yaw)
    forbidden = _read_cells(mask)[0] > _DRIVABLE
    if (resolution, origin, forbidden.shape) != (grid.resolution, grid.origin, grid.free.shape):
        forbidden = _resampled(forbidden, resolution, origin, grid)
    return replace(grid, free=grid.free & ~forbidden)


def _placement(
    document: Value, ignore_yaw: bool | None
) -> tuple[float, tuple[float, float, float]]:
    """The resolution and the origin. RViz turns the image by the origin's yaw; Nav2 does not."""
    x, y, typed = document.spelt(_KEYS)["origin"].row(3)
    yaw = 0.0 if ignore_yaw else typed.angle()
    if yaw and ignore_yaw is None:
        typed.note(
            f"the image is turned by this yaw of {yaw:g}, but Nav2's AMCL and costmaps ignore it; "
            "for robots that use them, give --ignore-origin-yaw, or in a scenario "
            "map_options: {ignore_origin_yaw: true}"
        )
    return document["resolution"].number(1e-4, 100), (x.coordinate(), y.coordinate(), yaw)


def _read_cells(document: Value) -> tuple[NDArray[np.int8], bool]:
    """Occupancy from 0 to 100, or -1 for unknown, with the bottom row first.

    The flag is True if the image has pixels in the grey of unknown space, and they count as free.
    """
    for key in document.without_remarks().data:
        if key not in _KEYS:
            document.source.note(f"ignored the key {quoted(key)}")
    table = _occupancy_table(document)
    grey, opaque = _read_image(document["image"])
    cells = table[grey]
    cells[~opaque] = _UNKNOWN
    is_free = 0 <= table[3 * _UNKNOWN_GREY] <= _DRIVABLE
    return cells[::-1], bool(is_free and (grey[opaque] == 3 * _UNKNOWN_GREY).any())


def _occupancy_table(document: Value) -> NDArray[np.int8]:
    """The occupancy for each sum of red, green and blue."""
    given = document.get("mode")
    mode = given.text().lower() if given else "trinary"
    if mode not in ("trinary", "scale", "raw"):
        raise given.error(f"needs trinary, scale or raw, not {quoted(given.text())}")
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


def _read_image(name: Value) -> tuple[NDArray[np.uint16], Mask]:
    """Each pixel's sum of red, green and blue, and whether it is opaque."""
    path = name.file()
    too_large = name.error(f"{path} has more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # MAX_PIXELS applies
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
    """The mask on the grid's pixels. It is grown first, so that no small part of it is lost."""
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
