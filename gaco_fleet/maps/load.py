"""Read a map of any format."""

import re
from dataclasses import replace
from pathlib import Path

from gaco_fleet.maps.builder import require_size
from gaco_fleet.maps.formats.registry import FORMAT_OPTIONS, format_of, text_format
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.maps.stations import join_stations
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import read_text
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import parse_xml

__all__ = ["MapOptions", "is_scen", "load_map", "parse_file", "read_map"]

_NO_OPTIONS = MapOptions()
_XML = re.compile(r"\s*<[^<]")
_SCEN = re.compile(r"\s*version[ \t]+[0-9]", re.IGNORECASE)
# Each occurs once for each node in some format. Counting them refuses a huge map before parsing.
_NODE_MARKS = ("{x:", " x:", '"Point"', '"nodeId"', "<point ", "<node ")


def load_map(path: Path, options: MapOptions = _NO_OPTIONS) -> Roadmap:
    """The map in a file. Its `notes` say what was chosen or left out."""
    return read_map(parse_file(path), options)


def parse_file(path: Path) -> Value:
    """A mapping for YAML and JSON, the root element for XML, and the text for other formats."""
    source = Source(str(path), Path(path).parent)
    text = read_text(Path(path), source)
    require_size(source, nodes=max(map(text.count, _NODE_MARKS)))
    if _XML.match(text):
        return Value(parse_xml(text, source), source)
    if text_format(text) or _SCEN.match(text):
        return Value(text, source)
    return parse_document(text, source)


def is_scen(document: Value) -> bool:
    """Whether the file is a MovingAI scenario."""
    return isinstance(document.data, str) and bool(_SCEN.match(document.data))


def read_map(document: Value, options: MapOptions) -> Roadmap:
    if is_scen(document):
        raise document.error("this is a MovingAI scenario; give the .map file that it names")
    source, kind = document.source, format_of(document)
    given = (option for option in FORMAT_OPTIONS if getattr(options, option) is not None)
    unused = [option for option in given if option not in kind.options.split()]
    if "keepout" in unused:
        raise document.error(f"a keep-out mask needs an occupancy map, and this is a {kind.name}")
    roadmap = kind.read(document, options)
    if not kind.joins_stations:
        roadmap = join_stations(roadmap, options, source)
    if options.all_levels and roadmap.is_building and "level" in unused:
        unused.remove("level")
    for option in unused:
        source.note(f"the {option} option means nothing for this {kind.name}")
    return replace(roadmap, notes=(*source.notes, *roadmap.notes))
