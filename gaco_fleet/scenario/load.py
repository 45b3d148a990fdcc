"""Read a scenario file, a MovingAI .scen, or a bare map."""

import itertools
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.load import load_map, parse_file, read_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import MAX_OPEN_TASKS, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.ccbs import is_task_file, read_task_file
from gaco_fleet.scenario.draw import draw_agvs, draw_tasks
from gaco_fleet.scenario.events import check_names, read_event
from gaco_fleet.scenario.messages import read_agv, read_task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.movingai import is_scen, read_scen
from gaco_fleet.scenario.options import read_map_options, read_model_options

MAX_AGVS = 10_000

_KEYS = ("map", "agvs", "tasks", "events", "map_options", "model_options", "planner_options")


def load_scenario(
    path: Path,
    *,
    agvs: int | None = None,
    tasks: int | None = None,
    seed: int = 0,
    map_options: MapOptions | None = None,
) -> Scenario:
    """The scenario in a file. `map_options` win over the file's own.

    A bare map needs `agvs`, and gets as many tasks unless `tasks` says otherwise. A scenario
    file with no tasks or events takes both too. Of a .scen, `agvs` trips are taken.
    """
    document, folder = parse_file(path), Path(path).parent
    return to_scenario(document, folder, agvs, tasks, seed, map_options or MapOptions())


def to_scenario(
    document: Value,
    folder: Path,
    agvs: int | None,
    tasks: int | None,
    seed: int,
    options: MapOptions,
) -> Scenario:
    """As `load_scenario`, once the file is parsed. Its `map` may be a Roadmap."""
    for option, count, least, most in (
        ("agvs", agvs, 1, MAX_AGVS),
        ("tasks", tasks, 0, MAX_OPEN_TASKS),
    ):
        if count is not None and not least <= count <= most:
            raise InputError(f"--{option} must be from {least} to {most:,}, not {count}")
    if is_scen(document) or is_task_file(document):
        if tasks not in (None, agvs):
            raise document.error("gives each AGV one trip; leave out --tasks")
        read = read_scen if is_scen(document) else read_task_file
        return read(document, folder, agvs, options)
    if is_scenario(document):
        scenario, options = read_scenario(document, folder, options)
        if (scenario.tasks or scenario.events) and (agvs, tasks) != (None, None):
            raise document.error("has its own tasks or events; leave out --agvs and --tasks")
    else:
        roadmap = read_map(document, folder, options)
        if agvs is None:
            raise document.error("is a map with no fleet; give --agvs N, or a scenario file")
        scenario = Scenario(roadmap, (), model_options=ModelOptions(margin=options.gap))
        tasks = agvs if tasks is None else tasks
    try:
        return _with_random(scenario, agvs, tasks, options, seed)
    except InputError as error:
        raise document.error(str(error)) from None


def is_scenario(document: Value) -> bool:
    return isinstance(document.data, dict) and not {"map", "agvs"}.isdisjoint(document.data)


def read_scenario(
    document: Value, folder: Path, options: MapOptions
) -> tuple[Scenario, MapOptions]:
    """The scenario, and the options with which its map was read."""
    document.only(_KEYS)
    model_options = read_model_options(document.get("model_options"))
    if options.margin is not None:
        model_options = replace(model_options, margin=options.margin)
    fleet = _fleet(document["agvs"], None)  # its sizes shape the map, which its starts need
    options = options.over(read_map_options(document.get("map_options"), folder))
    largest = max((agv.radius for agv in fleet.values()), default=None)
    slowest = min((agv.speed for agv in fleet.values()), default=None)
    options = options.over(MapOptions(largest, model_options.margin, top_speed=slowest))
    roadmap = _roadmap(document["map"], folder, options)
    fleet = _fleet(document["agvs"], roadmap)

    typed_events = document.get("events").items()
    events = [read_event(event, roadmap) for event in typed_events]
    names = {*fleet, *(e.action.agv.name for e in events if isinstance(e.action, AddAgv))}
    tasks = _tasks(document.get("tasks"), roadmap, names)
    for typed, event in zip(typed_events, events, strict=True):
        check_names(typed, event, names, tasks)
    scenario = Scenario(
        roadmap,
        tuple(fleet.values()),
        tuple(tasks.values()),
        tuple(sorted(events, key=lambda event: event.time)),
        model_options,
        planner_options={k: v.number() for k, v in document.get("planner_options").entries()},
    )
    return scenario, options


def _with_random(
    scenario: Scenario, agvs: int | None, tasks: int | None, options: MapOptions, seed: int
) -> Scenario:
    if agvs is not None and agvs <= len(scenario.agvs):
        scenario = replace(scenario, agvs=scenario.agvs[:agvs])
    elif agvs is not None:
        scenario = replace(scenario, agvs=draw_agvs(scenario.roadmap, agvs, options, seed))
    if tasks is not None:
        scenario = replace(scenario, tasks=draw_tasks(scenario.roadmap, tasks, seed))
    return scenario


def _roadmap(given: Value, folder: Path, options: MapOptions) -> Roadmap:
    if isinstance(given.data, Roadmap):
        return given.data
    if isinstance(given.data, dict):
        return read_map(given, folder, options)
    return load_map(given.file(folder), options)


def _fleet(agvs: Value, roadmap: Roadmap | None) -> dict[str, Agv]:
    fleet: dict[str, Agv] = {}
    for typed in _at_most(agvs, MAX_AGVS):
        agv = read_agv(typed, roadmap)
        if agv.name in fleet:
            raise typed.error(f"the AGV {quoted(agv.name)} is defined twice")
        fleet[agv.name] = agv
    return fleet


def _tasks(given: Value, roadmap: Roadmap, agvs: Collection[str]) -> dict[str, Task]:
    entries = _at_most(given, MAX_OPEN_TASKS)
    taken = {entry["id"].name() for entry in entries if entry.get("id")}
    spare_ids = (f"t{n}" for n in itertools.count(1) if f"t{n}" not in taken)
    tasks: dict[str, Task] = {}
    for entry in entries:
        task = read_task(entry, roadmap, "" if entry.get("id") else next(spare_ids))
        if task.id in tasks:
            raise entry.error(f"the task {quoted(task.id)} is defined twice")
        if task.agv is not None:
            entry["agv"].known(agvs, "AGV")
        tasks[task.id] = task
    return tasks


def _at_most(given: Value, limit: int) -> list[Value]:
    if isinstance(given.data, list) and len(given.data) > limit:
        raise given.error(f"more than the limit of {limit:,}")
    return given.items()
