"""Benchmark files, which give each AGV one start and one goal: MovingAI and Continuous-CBS."""

from pathlib import Path, PureWindowsPath

from gaco_fleet.maps.formats.movingai import cell_name
from gaco_fleet.maps.load import is_scen, load_map
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element
from gaco_fleet.scenario.model import Scenario

_COLUMNS = ("bucket", "map", "width", "height", "start x", "start y", "goal x", "goal y", "length")

_Trips = list[tuple[Value, str, str]]  # where each is written, its start and its goal


def is_benchmark(document: Value) -> bool:
    data = document.data
    return is_scen(document) or (isinstance(data, Element) and data.first("agent") is not None)


def read_benchmark(document: Value, count: int | None, options: MapOptions) -> Scenario:
    """An AGV and its task for each of the first `count` trips."""
    read, model = (_read_scen, "grid") if is_scen(document) else (_read_ccbs, "footprint")
    roadmap, trips = read(document, count, options)
    agvs: dict[str, Agv] = {}
    tasks = []
    for index, (written, start, goal) in enumerate(trips):
        if start in agvs:
            raise written.error(f"{agvs[start].name} has the same start")
        agvs[start] = Agv(f"agv{index}", start, radius=options.radius or DEFAULT_RADIUS)
        tasks.append(Task(f"t{index}", (Stop(goal),), agv=agvs[start].name))
    rules = ModelOptions(margin=options.gap)
    return Scenario(roadmap, tuple(agvs.values()), tuple(tasks), model_options=rules, model=model)


def _first(trips: list[Value], count: int | None, document: Value) -> list[Value]:
    if count is None or count > len(trips):
        raise document.error(f"has {len(trips)} trips; say how many of them to take with --agvs")
    return trips[:count]


def _read_ccbs(document: Value, count: int | None, options: MapOptions) -> tuple[Roadmap, _Trips]:
    """The map is the GraphML file `map.xml` in the same folder."""
    agents = _first([agent.attributes for agent in document.data.all("agent")], count, document)
    roadmap = load_map(document.replaced("map.xml").file(), options)

    def node(number: Value) -> str:
        return number.replaced(f"n{number.integer(0)}").known(roadmap.nodes, "node")

    return roadmap, [(agent, node(agent["start_id"]), node(agent["goal_id"])) for agent in agents]


def _read_scen(document: Value, count: int | None, options: MapOptions) -> tuple[Roadmap, _Trips]:
    rows = [_columns(line) for line in _first(list(document.lines())[1:], count, document)]
    roadmap = load_map(_map_file(rows[0]["map"]), options)
    for row in rows:
        if row["map"].data != rows[0]["map"].data:
            raise row["map"].error("is not the map of the first trip")
    return roadmap, [(r, _cell(r, "start", roadmap), _cell(r, "goal", roadmap)) for r in rows]


def _columns(line: Value) -> Value:
    columns = line.text().split("\t" if "\t" in line.text() else None)
    if len(columns) != len(_COLUMNS):
        raise line.error(f"needs the 9 columns {', '.join(_COLUMNS)}, but has {len(columns)}")
    return line.replaced(dict(zip(_COLUMNS, columns, strict=True)))


def _map_file(name: Value) -> Path:
    """Some benchmark sets name the map by a path in their author's own folders."""
    beside = name.source.folder / PureWindowsPath(name.name()).name
    return beside if beside.is_file() else name.file()


def _cell(trip: Value, end: str, roadmap: Roadmap) -> str:
    column, row = trip[f"{end} x"].integer(), trip[f"{end} y"].integer()
    if cell_name(column, row) not in roadmap.nodes:
        raise trip.error(f"the {end} ({column}, {row}) is not a free cell of the map")
    return cell_name(column, row)
