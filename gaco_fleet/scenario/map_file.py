"""The file that a scenario's map came from, so that a running fleet can read it again."""

from dataclasses import dataclass
from pathlib import Path

from gaco_fleet.maps.load import load_map, parse_file, read_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value


@dataclass(frozen=True)
class MapFile:
    path: Path
    options: MapOptions
    is_scenario: bool = False  # the map is written in the scenario itself

    def read(self) -> Roadmap:
        if self.is_scenario:
            return read_given_map(parse_file(self.path)["map"], self.options)
        return load_map(self.path, self.options)


def read_given_map(given: Value, options: MapOptions) -> Roadmap:
    """A map as a scenario gives it: inline, or by its file's name."""
    if isinstance(given.data, Roadmap):
        return (given.data.for_plain_discs if options.plain_discs else None) or given.data
    if isinstance(given.data, dict):
        return read_map(given, options)
    return load_map(given.file(), options)


def file_of(given: Value, options: MapOptions) -> MapFile | None:
    """The file of such a map. None if it was made in Python."""
    if isinstance(given.data, str):
        return MapFile(given.file(), options)
    path = Path(given.source.name)
    return MapFile(path, options, True) if isinstance(given.data, dict) and path.is_file() else None
