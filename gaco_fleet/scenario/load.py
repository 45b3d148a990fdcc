"""Read a scenario file, a benchmark file, or a bare map."""

import itertools
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.headings import degrees_fault
from gaco_fleet.maps.load import parse_file, read_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv
from gaco_fleet.model.outline import half_width
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import MAX_OPEN_TASKS, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.after import in_sending_order
from gaco_fleet.scenario.agv_types import AgvTypes, of_types, read_agv_types, with_types_of_map
from gaco_fleet.scenario.benchmarks import is_benchmark, read_benchmark
from gaco_fleet.scenario.demand import read_demand
from gaco_fleet.scenario.draw import draw_agvs, draw_tasks
from gaco_fleet.scenario.events import read_events, with_known_names
from gaco_fleet.scenario.map_file import MapFile, file_of, read_given_map
from gaco_fleet.scenario.messages import read_agv, read_task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.options import read_map_options, read_model_options, read_planner_options
from gaco_fleet.scenario.time_of_day import read_start

MAX_AGVS = 10_000

_KEYS = (
    *("map", "agv_types", "agvs", "tasks", "demand", "events", "starts_at"),
    *("map_options", "model_options", "planner_options"),
)


def load_scenario(
    path: Path,
    *,
    agvs: int | None = None,
    tasks: int | None = None,
    seed: int = 0,
    map_options: MapOptions | None = None,
) -> Scenario:
    """The scenario in a file. `map_options` win over the file's own.

    `agvs` and `tasks` are how many to draw at random, for a bare map or a scenario with no tasks
    or events. Such tasks take the place of its demand. A bare map gets one task for each AGV by
    default. For a benchmark file, `agvs` is the number of trips to take.
    """
    return to_scenario(parse_file(path), agvs, tasks, seed, map_options or MapOptions())


def load_scenario_file(path: Path) -> Scenario:
    """For a command that cannot draw AGVs at random, and so cannot use a bare map."""
    if not is_scenario(document := parse_file(path)):
        raise document.error('is not a scenario; give a file that has "map" and "agvs"')
    return read_scenario(document, MapOptions())[0]


def to_scenario(
    document: Value, agvs: int | None, tasks: int | None, seed: int, options: MapOptions
) -> Scenario:
    """As `load_scenario`, once the file is parsed. Its `map` may be a Roadmap."""
    for option, count, least, most in (
        ("agvs", agvs, 1, MAX_AGVS),
        ("tasks", tasks, 0, MAX_OPEN_TASKS),
    ):
        if count is not None and not least <= count <= most:
            raise InputError(f"--{option} must be from {least} to {most:,}, not {count}")
    if is_benchmark(document):
        if tasks not in (None, agvs):
            raise document.error("gives each AGV one trip; leave out --tasks")
        return _with_notes(read_benchmark(document, agvs, options), document)
    if is_scenario(document):
        scenario, options = read_scenario(document, options)
        if (scenario.tasks or scenario.events) and (agvs, tasks) != (None, None):
            raise document.error("has its own tasks or events; leave out --agvs and --tasks")
    else:
        options = replace(options, plain_discs=True)
        roadmap = read_map(document, options)
        if agvs is None:
            raise document.error("is a map with no fleet; give --agvs N, or a scenario file")
        scenario = Scenario(
            roadmap, (), model_options=ModelOptions(margin=options.gap), notes=roadmap.notes
        )
        scenario = replace(scenario, map_file=MapFile(Path(document.source.name), options))
        tasks = agvs if tasks is None else tasks
    try:
        return _with_random(scenario, agvs, tasks, options, seed)
    except InputError as error:
        raise document.error(str(error)) from None


def is_scenario(document: Value) -> bool:
    return isinstance(document.data, dict) and not {"map", "agvs"}.isdisjoint(document.data)


def read_scenario(document: Value, options: MapOptions) -> tuple[Scenario, MapOptions]:
    """The scenario, and the options with which its map was read."""
    document.only(_KEYS, may_be_empty=_KEYS)
    model_options = read_model_options(document.get("model_options"))
    if options.margin is not None:
        model_options = replace(model_options, margin=options.margin)
    types = read_agv_types(document.get("agv_types"))
    typed_events = document.get("events").one_or_more()
    # The AGVs are read twice: the map depends on their sizes, and their starts depend on the map.
    options = options.over(read_map_options(document.get("map_options")))
    options = options.over(_options_for_fleet(document, types, model_options.margin))
    roadmap = read_given_map(document["map"], options)
    types = with_types_of_map(types, roadmap)
    fleet = _fleet(document["agvs"], roadmap, types)

    events = read_events(typed_events, roadmap, types, options)
    everyone = [*fleet.values(), *(e.action.agv for e in events if isinstance(e.action, AddAgv))]
    names = {agv.name for agv in everyone}
    if any(agv.has_front for agv in everyone):
        _require_radians(document["map"], roadmap)
    tasks = _tasks(document, roadmap, names, {*types, *(agv.type for agv in everyone if agv.type)})
    pairs = zip(typed_events, events, strict=True)
    events = [with_known_names(typed, event, names, tasks) for typed, event in pairs]
    scenario = Scenario(
        roadmap,
        tuple(fleet.values()),
        tuple(tasks.values()),
        tuple(sorted(events, key=lambda event: event.time)),
        model_options,
        planner_options=read_planner_options(document.get("planner_options")),
        demand=read_demand(document.get("demand"), roadmap),
        agv_types=types,
        map_file=file_of(document["map"], options),
    )
    return _with_notes(scenario, document), options


def _options_for_fleet(document: Value, types: AgvTypes, margin: float) -> MapOptions:
    """A type that the scenario does not define may still be one of the map's."""
    known = {name.casefold() for name in types}

    def read(agv: Value) -> Agv:
        is_known = agv.get("type") and agv["type"].name().casefold() in known
        return read_agv(agv, None, types if is_known else None)

    fleet = [read(agv) for agv in _at_most(document["agvs"], MAX_AGVS)] or list(of_types(types))
    events = document.get("events").one_or_more()
    everyone = [*fleet, *(read(event["add"]) for event in events if event.get("add"))]
    return MapOptions(
        max((half_width(agv) for agv in fleet), default=None),
        margin,
        top_speed=min((agv.speed for agv in fleet), default=None),
        types=frozenset({*types, *(agv.type for agv in everyone if agv.type)}),
        plain_discs=not types and all(map(_is_plain, everyone)),
    )


def _is_plain(agv: Agv) -> bool:
    return not (agv.type or agv.has_front or agv.loaded)


def _with_notes(scenario: Scenario, document: Value) -> Scenario:
    own = f"{document.source.name}: "  # the notes of an inline map are among the document's
    of_map = (note for note in scenario.roadmap.notes if not note.startswith(own))
    return replace(scenario, notes=(*document.source.notes, *of_map))


def _with_random(
    scenario: Scenario, agvs: int | None, tasks: int | None, options: MapOptions, seed: int
) -> Scenario:
    if agvs is not None and agvs <= len(scenario.agvs):
        scenario = replace(scenario, agvs=scenario.agvs[:agvs])
    elif agvs is not None:
        drawn = draw_agvs(scenario.roadmap, agvs, options, seed, _models(scenario))
        scenario = replace(scenario, agvs=drawn)
    if tasks is not None:
        scenario = replace(
            scenario, tasks=draw_tasks(scenario.roadmap, tasks, seed, scenario.agvs), demand=()
        )
    return scenario


def _models(scenario: Scenario) -> tuple[Agv, ...]:
    """What random AGVs are copies of. A fleet of plain discs gives only its largest radius."""
    if scenario.agvs:
        return () if all(map(_is_plain, scenario.agvs)) else scenario.agvs
    return of_types(scenario.agv_types)


def _require_radians(given: Value, roadmap: Roadmap) -> None:
    """A node's `yaw` binds only AGVs with a front. For other fleets, the map's note is enough."""
    for node in roadmap.nodes.values():
        if fault := degrees_fault(node.yaw or 0.0):
            raise given.error(f"the yaw of the node {quoted(node.name)} {fault}")


def _fleet(agvs: Value, roadmap: Roadmap, types: AgvTypes) -> dict[str, Agv]:
    fleet: dict[str, Agv] = {}
    for typed in _at_most(agvs, MAX_AGVS):
        agv = read_agv(typed, roadmap, types)
        if agv.name in fleet:
            raise typed.error(f"the AGV {quoted(agv.name)} is defined twice")
        fleet[agv.name] = agv
    return fleet


def _tasks(
    document: Value, roadmap: Roadmap, agvs: Collection[str], types: Collection[str]
) -> dict[str, Task]:
    entries = _at_most(document.get("tasks"), MAX_OPEN_TASKS)
    start = read_start(document.get("starts_at"))
    taken = {entry["id"].name() for entry in entries if entry.get("id")}
    spare_ids = (f"t{n}" for n in itertools.count(1) if f"t{n}" not in taken)
    tasks: dict[str, Task] = {}
    for entry in entries:
        task = read_task(entry, roadmap, "" if entry.get("id") else next(spare_ids), start)
        if task.id in tasks:
            raise entry.error(f"the task {quoted(task.id)} is defined twice")
        if task.agv is not None:
            task = replace(task, agv=entry["agv"].known(agvs, "AGV"))
        if task.type is not None:
            task = replace(task, type=entry["type"].known(types, "AGV type"))
        tasks[task.id] = task
    return in_sending_order(tasks, entries)


def _at_most(given: Value, limit: int) -> list[Value]:
    if isinstance(given.data, list) and len(given.data) > limit:
        raise given.error(f"more than the limit of {limit:,}")
    return given.one_or_more()
