"""GraphML roadmaps. Weights are ignored: a lane is as long as its ends are apart."""

from collections.abc import Iterator

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.maps.builder import MapBuilder
from gaco_fleet.maps.formats.lane_map import LANE_WORDS, read_lane_rules
from gaco_fleet.maps.headings import impossible_yaws
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.roadmap import TAGS, Lane, Node, Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element

_PAIRS = ("coords", "pos", "position", "coordinates")
_PARTS = ("node", "edge", "data", "desc")


def read(document: Value, options: MapOptions) -> Roadmap:
    root: Element = document.data
    builder, keys = MapBuilder(document.source), _DataKeys(root)
    graphs = {
        str(graph.attributes.get("id").data or number): graph
        for number, graph in enumerate(root.all("graph"))
    }
    sizes = {name: len(graph.all("edge")) for name, graph in graphs.items()}
    graph = graphs[builder.choose("graph", sizes, options.graph)]
    if (crs := keys.data(graph).get("crs")) and "4326" in crs.text():
        raise crs.error("the nodes are in longitude and latitude; project the graph to metres")
    for child in graph.children:
        if child.tag not in _PARTS or child.first("graph"):
            hint = "" if child.tag in _PARTS else suggestion(child.tag, _PARTS)
            raise child.attributes.error(f"only a flat graph of nodes and edges can be read{hint}")
    for node in graph.all("node"):
        _add_node(node, keys.data(node), options.spacing or 1.0, builder)
    default = graph.attributes["edgedefault"].known(("directed", "undirected"), "edgedefault")
    for edge in graph.all("edge"):
        given = edge.attributes.spelt(("directed",))
        start, end = (given[key].known(builder.nodes, "node") for key in ("source", "target"))
        builder.add_edge(lane := _lane(start, end, keys.data(edge), options, builder))
        if not given.get("directed").flag(default == "directed"):
            builder.add_edge(lane.mirrored())
    roadmap = builder.build()
    for name, fault in impossible_yaws(roadmap).items():
        raise document.error(f"node {quoted(name)}: {fault}")
    return roadmap


def _lane(start: str, end: str, data: Value, options: MapOptions, builder: MapBuilder) -> Lane:
    speed = data.get("speed_limit")
    limit = (speed.number(least=0) or None) if speed else None
    given: dict[str, object] = {}
    if (types := data.get("types")) and types.text().strip():
        given["types"] = types.text().split(",")
    for key, words in LANE_WORDS.items():  # other programs use these keys for other things
        if word := (data.get(key).data or "").strip().lower():
            builder.leave_out(f"values of {key} other than {' or '.join(words)}", word not in words)
            given[key] = word if word in words else None
    rules = read_lane_rules(data.replaced(given), options.types)
    return Lane(start, end, speed_limit=limit, **rules)


class _DataKeys:
    """The `key` elements, which give each kind of data its name and default."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: list[tuple[str, str, str | None]] = []
        for key in root.all("key"):
            given = key.attributes
            name = (given.get("attr.name") or given["id"]).text().lower()
            self._names[given["id"].name()] = name
            if default := key.first("default"):
                self._defaults.append((given.get("for").data or "all", name, default.text.data))

    def data(self, element: Element) -> Value:
        """An element's data, by the keys' names."""
        data = {}
        for entry in element.all("data"):
            name = self._names[entry.attributes["key"].known(self._names, "key")]
            if name in data:
                raise entry.attributes.error(f"the key {quoted(name)} is repeated")
            data[name] = entry.text.data
        defaults = {key: text for kind, key, text in self._defaults if kind in (element.tag, "all")}
        return element.attributes.replaced(defaults | data)


def _add_node(node: Element, data: Value, scale: float, builder: MapBuilder) -> None:
    name = node.attributes["id"].name()
    x, y = _position(node, data)
    typed = data.get("tags")
    words = typed.text().replace(",", " ").split() if typed else []
    tags = frozenset(typed.replaced(word).known(TAGS, "tag") for word in words)
    yaw = data["yaw"].angle() if data.get("yaw") else None
    builder.add_node(Node(name, x * scale, y * scale, yaw, tags), node.attributes)
    for label in (data.get("name"), data.get("label")):
        builder.alias(name, label)


def _position(node: Element, data: Value) -> tuple[float, float]:
    for pair in filter(None, map(data.get, _PAIRS)):
        numbers = pair.text().strip("()[]").split(",")
        if len(numbers) != 2 or any(len(number.split()) > 1 for number in numbers):
            raise pair.error(f'needs "x,y" with decimal points, not {quoted(pair.text())}')
        x, y = (pair.replaced(number).coordinate() for number in numbers)
        return x, y
    if data.get("x") or data.get("y"):
        return data["x"].coordinate(), data["y"].coordinate()
    for box in _inside(node, "Geometry"):  # yEd: the top left corner, with y down
        x, y, width, height = (
            box.attributes[k].coordinate() for k in ("x", "y", "width", "height")
        )
        return x + width / 2, -y - height / 2
    raise data.error('has no position; give it data named "coords", or "x" and "y"')


def _inside(element: Element, tag: str) -> Iterator[Element]:
    for child in element.children:
        yield from [child] if child.tag == tag else _inside(child, tag)
