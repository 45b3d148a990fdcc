"""Read a map of any format, told from its content.

Readers are imported when needed: between them they use libraries that take seconds to import.
"""

import re
from dataclasses import replace
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.maps.builder import Builder, require_size
from gaco_fleet.maps.formats.lane_map import read_lane_map
from gaco_fleet.maps.formats.movingai import read_movingai
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.maps.stations import join_stations
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.text import read_text
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element, parse_xml

__all__ = ["MapOptions", "load_map", "parse_file", "read_map"]

_NO_OPTIONS = MapOptions()
_XML = re.compile(r"\s*<[^<]")
_MOVINGAI = re.compile(r"\s*(type[ \t]+octile\s|version[ \t]+[0-9])", re.IGNORECASE)
# Each stands once for each node in its format, so a map far too large is refused unparsed.
_NODE_MARKS = ("{x:", " x:", '"Point"', '"nodeId"', "<point ", "<node ")
# The format with the most of its keys in the file wins, so one misspelt key is reported as that.
_KEYS = {
    "lane map": {"nodes", "lanes", "zones", "frame"},
    "ROS occupancy map": {"image", "resolution", "origin", "occupied_thresh", "free_thresh"},
    "Open-RMF map": {"levels", "lifts", "building_name", "coordinate_system", "crowd_sim"},
    "Nav2 route graph": {"features", "crs"},
    "LIF file": {"layouts", "metaInformation"},
}
_ROOTS = {"model": "openTCS model", "graphml": "GraphML file"}
_FOREIGN = {
    "agvs": "a scenario; give the map that it names",
    "format_version": "an Open-RMF site file; export its nav graph and give that",
    "orderId": "a VDA 5050 order; give the layout as LIF",
    "$schema": "a JSON schema",
}
_APPLIES_TO = {
    "spacing": ("ROS occupancy map", "MovingAI map", "GraphML file"),
    "level": ("Open-RMF map", "LIF file"),
    "graph": ("Open-RMF map", "GraphML file"),
    "vehicle": ("LIF file",),
}


def load_map(path: Path, options: MapOptions = _NO_OPTIONS) -> Roadmap:
    """The map's lanes. Its `notes` say what was chosen or left out."""
    return read_map(parse_file(path), Path(path).parent, options)


def parse_file(path: Path) -> Value:
    """A mapping for YAML and JSON, the root element for XML, and the text for MovingAI."""
    text, source = read_text(Path(path)), str(path)
    require_size(source, nodes=max(map(text.count, _NODE_MARKS)))
    if _XML.match(text):
        return Value(parse_xml(text, source), source)
    return Value(text, source) if _MOVINGAI.match(text) else parse_document(text, source)


def read_map(document: Value, folder: Path, options: MapOptions) -> Roadmap:
    kind = _format(document)
    if kind == "ROS occupancy map":
        roadmap = _read_occupancy(document, folder, options)
    elif options.keepout:
        raise document.error(f"a keep-out mask needs an occupancy map, and this is a {kind}")
    else:
        roadmap = join_stations(_read_graph(kind, document, options), options, document.source)
    unused = [
        f"{document.source}: the {option} option means nothing for this {kind}"
        for option, kinds in _APPLIES_TO.items()
        if getattr(options, option) is not None and kind not in kinds
    ]
    return replace(roadmap, notes=(*roadmap.notes, *unused))


def _format(document: Value) -> str:
    if isinstance(document.data, str):
        if document.data.lstrip()[0] in "vV":
            raise document.error("this is a MovingAI scenario; give the .map file that it names")
        return "MovingAI map"
    if isinstance(document.data, Element):
        if document.data.tag in _ROOTS:
            return _ROOTS[document.data.tag]
        raise _no_map(document, f"its root element is <{document.data.tag}>")
    kind = max(_KEYS, key=lambda kind: len(_KEYS[kind] & document.data.keys()))
    for key, what in _FOREIGN.items():
        if key in document.data and (key != "$schema" or kind == "lane map"):
            raise document.error(f"this is not a map, but {what}")
    if _KEYS[kind].isdisjoint(document.data):
        document.spelt(set().union(*_KEYS.values()))
        raise _no_map(document, f"its keys are {', '.join(map(ascii, list(document.data)[:5]))}")
    return kind


def _no_map(document: Value, seen: str) -> InputError:
    kinds = ", ".join((*_KEYS, *_ROOTS.values()))
    return document.error(f"not a {kinds} or MovingAI map: {seen[:200]}")


def _read_graph(kind: str, document: Value, options: MapOptions) -> Roadmap:
    match kind:
        case "MovingAI map":
            return read_movingai(document.data, document.source, options.spacing or 1.0)
        case "Open-RMF map":
            from gaco_fleet.maps.formats.rmf import read_rmf

            return read_rmf(document, options)
        case "Nav2 route graph":
            from gaco_fleet.maps.formats.nav2_route import read_nav2_route

            return read_nav2_route(document, options)
        case "LIF file":
            from gaco_fleet.maps.formats.lif import read_lif

            return read_lif(document, options)
        case "openTCS model":
            from gaco_fleet.maps.formats.opentcs import read_opentcs

            return read_opentcs(document.data)
        case "GraphML file":
            from gaco_fleet.maps.formats.graphml import read_graphml

            return read_graphml(document.data, options)
    return read_lane_map(document)


def _read_occupancy(document: Value, folder: Path, options: MapOptions) -> Roadmap:
    from gaco_fleet.maps.formats.occupancy import keep_out, read_grid
    from gaco_fleet.maps.from_image.lanes import derive_lanes

    builder = Builder(document.source)
    grid, notes = read_grid(document, folder)
    for note in notes:
        builder.note(note)
    if options.keepout:
        grid = keep_out(grid, parse_file(options.keepout), options.keepout.parent)
    return derive_lanes(grid, options, builder)
