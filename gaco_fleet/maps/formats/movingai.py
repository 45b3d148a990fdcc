"""MovingAI grid maps: a node for each free cell, and a lane to each of its four neighbours."""

import re

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.builder import require_size
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Lane, Node, OccupancyGrid, Roadmap
from gaco_fleet.parsing.value import Value

_FREE = ".GS"  # ground, ground and swamp
_NOT_A_CELL = re.compile(r"[^.GS@OTW]")


def cell_name(column: int, row: int) -> str:
    return f"{column}_{row}"


def read(document: Value, options: MapOptions) -> Roadmap:
    rows, spacing = _rows(document), options.spacing or 1.0
    count = sum(row.count(cell) for row in rows for cell in _FREE)
    require_size(document.source, nodes=count)
    if not count:
        raise document.error("the map has no free cell")
    names = {
        (x, y): cell_name(x, y)
        for y, row in enumerate(rows)
        for x, cell in enumerate(row)
        if cell in _FREE
    }
    nodes = {name: Node(name, x * spacing, y * spacing) for (x, y), name in names.items()}
    lanes = tuple(
        Lane(name, names[neighbour])
        for (x, y), name in names.items()
        for neighbour in ((x + 1, y), (x, y + 1))
        if neighbour in names
    )
    free = np.array([[cell in _FREE for cell in row] for row in rows])
    return Roadmap(
        nodes, lanes, occupancy=OccupancyGrid(free, ~free, spacing, (-spacing / 2, -spacing / 2, 0))
    )


def _rows(document: Value) -> list[str]:
    lines = document.lines()
    header: dict[str, Value] = {}
    for line in lines:
        key, *rest = line.data.lower().split(maxsplit=1)
        if key == "map":
            break
        if key not in ("type", "height", "width") or key in header:
            raise line.error(f"expected type, height, width and map, once each, not {quoted(key)}")
        header[key] = Value("".join(rest), line.source, key, line.line)
    if not {"height", "width"} <= header.keys():
        raise document.error('"height" or "width" is missing from the header')
    width = header["width"].integer(1)
    rows = [_row(line, width) for line in lines]
    if len(rows) != header["height"].integer(1):
        raise header["height"].error(f"is {header['height'].data}, but {len(rows)} rows follow")
    return rows


def _row(line: Value, width: int) -> str:
    row = line.text()
    if stray := _NOT_A_CELL.search(row):
        raise line.error(f"{quoted(stray[0])} in column {stray.start() + 1} is not a kind of cell")
    if len(row) != width:
        raise line.error(f"the row has {len(row)} cells, but the width is {width}")
    return row
