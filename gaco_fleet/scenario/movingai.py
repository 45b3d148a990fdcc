"""MovingAI scenarios: one trip for each AGV, on the grid map that the file names."""

from pathlib import Path, PureWindowsPath

from gaco_fleet.maps.formats.movingai import cell_name
from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.trips import first_trips, trip_scenario

_COLUMNS = ("bucket", "map", "width", "height", "start x", "start y", "goal x", "goal y", "length")


def is_scen(document: Value) -> bool:
    return isinstance(document.data, str) and document.data.lstrip().lower().startswith("version")


def read_scen(document: Value, folder: Path, count: int | None, options: MapOptions) -> Scenario:
    lines = [
        Value(typed.strip(), document.source, line=number)
        for number, typed in enumerate(document.text().split("\n"), 1)
        if typed.strip()
    ][1:]
    rows = [_columns(line) for line in first_trips(lines, count, document)]
    roadmap = load_map(_map_file(rows[0]["map"], folder), options)
    for row in rows:
        if row["map"].data != rows[0]["map"].data:
            raise row["map"].error("is not the map of the first trip")
    trips = [(row, _cell(row, "start", roadmap), _cell(row, "goal", roadmap)) for row in rows]
    return trip_scenario(roadmap, trips, options, "grid")


def _columns(line: Value) -> Value:
    columns = line.text().split("\t" if "\t" in line.text() else None)
    if len(columns) != len(_COLUMNS):
        raise line.error(f"needs the 9 columns {', '.join(_COLUMNS)}, but has {len(columns)}")
    return Value(dict(zip(_COLUMNS, columns, strict=True)), line.source, line=line.line)


def _map_file(name: Value, folder: Path) -> Path:
    """Some benchmark sets name the map by a path in their author's own folders."""
    beside = folder / PureWindowsPath(name.name()).name
    return beside if beside.is_file() else name.file(folder)


def _cell(trip: Value, end: str, roadmap: Roadmap) -> str:
    column, row = trip[f"{end} x"].integer(), trip[f"{end} y"].integer()
    if cell_name(column, row) not in roadmap.nodes:
        raise trip.error(f"the {end} ({column}, {row}) is not a free cell of the map")
    return cell_name(column, row)
