"""The map formats, and how a file's format is told from its content."""

import importlib
import re
from dataclasses import dataclass

from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element


@dataclass(frozen=True)
class MapFormat:
    """A file is recognised by one of `keys`, `root` and `start`."""

    name: str
    module: str  # in this package, with a function `read(document, options)`
    keys: str = ""  # YAML or JSON: its top-level keys, with spaces between them
    root: str = ""  # XML: its root element
    start: str = ""  # other text: a regular expression for how it starts
    options: str = ""  # which of `FORMAT_OPTIONS` it uses
    joins_stations: bool = False  # True if `read` itself adds `options.stations` to the map

    def read(self, document: Value, options: MapOptions) -> Roadmap:
        # Imported only now, because some readers use libraries that take seconds to import.
        module = importlib.import_module(f"{__package__}.{self.module}")
        roadmap: Roadmap = module.read(document, options)
        return roadmap


FORMAT_OPTIONS = ("spacing", "level", "graph", "vehicle", "keepout", "ignore_origin_yaw")
FORMATS = (
    MapFormat("lane map", "lane_map", keys="nodes lanes zones frame lifts doors"),
    MapFormat(
        "ROS occupancy map",
        "occupancy",
        keys="image resolution origin occupied_thresh free_thresh",
        options="spacing keepout ignore_origin_yaw",
        joins_stations=True,
    ),
    MapFormat(
        "list of level maps",
        "level_maps",
        keys="level_maps nodes lifts doors frame",
        options="spacing graph vehicle ignore_origin_yaw",
        joins_stations=True,
    ),
    MapFormat(
        "Open-RMF map",
        "rmf",
        keys="levels lifts doors building_name coordinate_system crowd_sim",
        options="level graph",
    ),
    MapFormat("Nav2 route graph", "nav2_route", keys="features crs"),
    MapFormat("LIF file", "lif", keys="layouts metaInformation", options="level vehicle"),
    MapFormat("openTCS model", "opentcs", root="model"),
    MapFormat("GraphML file", "graphml", root="graphml", options="spacing graph"),
    MapFormat("MovingAI map", "movingai", start=r"type[ \t]+octile\s", options="spacing"),
)
# Keys of files that people mistake for maps.
_NOT_MAPS = {
    "agvs": "a scenario; give the map that it names",
    "format_version": "an Open-RMF site file; export its nav graph and give that",
    "orderId": "a VDA 5050 order; give the layout as LIF",
    "$schema": "a JSON schema",
}


def text_format(text: str) -> MapFormat | None:
    """The format of a text that is not YAML, JSON or XML."""
    return next((f for f in FORMATS if f.start and re.match(rf"\s*{f.start}", text, re.I)), None)


def format_of(document: Value) -> MapFormat:
    data = document.data
    if isinstance(data, str):
        found, seen = text_format(data), "it is plain text"
    elif isinstance(data, Element):
        found = next((each for each in FORMATS if each.root == data.tag), None)
        seen = f"its root element is <{data.tag}>"
    else:
        found = _format_by_keys(document)
        seen = f"its keys are {', '.join(map(ascii, list(data)[:5]))}"
    if found is None:
        *others, last = (each.name for each in FORMATS)
        raise document.error(f"not a {', '.join(others)} or {last}: {seen[:200]}")
    return found


def _format_by_keys(document: Value) -> MapFormat | None:
    """The format with the most of its keys in the file, so that a key may still be misspelt."""
    typed = document.data.keys()
    best = max(FORMATS, key=lambda each: len(typed & each.keys.split()))
    for key, what in _NOT_MAPS.items():
        if key in typed and (key != "$schema" or best.module == "lane_map"):
            raise document.error(f"this is not a map, but {what}")
    if typed & best.keys.split():
        return best
    document.spelt([key for each in FORMATS for key in each.keys.split()])
    return None
