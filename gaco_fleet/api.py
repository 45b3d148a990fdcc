"""The functions that the package exports. Import them from `gaco_fleet` itself.

The planner is imported only to plan or simulate, so that maps can be read without Numba.
"""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gaco_fleet.common.outputs import PICTURES, check_ending, check_outputs
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.maps.load import parse_file, read_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.plan import Plan, PlanOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.load import to_scenario
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.options import read_map_options

if TYPE_CHECKING:
    from gaco_fleet.simulation.run import Report
    from gaco_fleet.sizing.results import Study

File = str | os.PathLike[str]


def load_map(source: File | Mapping[str, Any], **map_options: Any) -> Roadmap:
    """Read a map of any format from a file, or from a mapping with such a file's content.

    The options are those of a scenario's `map_options`, such as `radius=0.4` or `level="L2"`.
    """
    options, notes = _map_options(map_options)
    roadmap = read_map(_document(source, "map"), options)
    if any(lane.types or lane.load for lane in roadmap.lanes):
        plain = read_map(_document(source, "map"), replace(options, plain_discs=True))
        roadmap = replace(roadmap, for_plain_discs=None if plain == roadmap else plain)
    return replace(roadmap, notes=(*notes, *roadmap.notes))


def load_scenario(
    source: File | Mapping[str, Any] | Roadmap,
    *,
    agvs: int | None = None,
    tasks: int | None = None,
    seed: int = 0,
    **map_options: Any,
) -> Scenario:
    """Read a scenario from a file, or from a mapping whose `map` may come from `load_map`.

    For a bare map, or a scenario with no tasks, `agvs` and `tasks` say how many to draw at random.
    """
    agvs = None if agvs is None else _count(agvs, "agvs")
    tasks = None if tasks is None else _count(tasks, "tasks")
    if isinstance(source, Roadmap):
        if agvs is None:
            raise InputError("a map has no fleet; say how many AGVs to draw, with agvs=N")
        source, tasks = {"map": source, "agvs": []}, agvs if tasks is None else tasks
    options, notes = _map_options(map_options)
    scenario = to_scenario(
        _document(source, "scenario"), agvs, tasks, _count(seed, "seed"), options
    )
    return replace(scenario, notes=(*notes, *scenario.notes))


def plan(
    scenario: Scenario,
    *,
    planner: str = "gaco",
    model: str | None = None,
    time_limit: float = 1.0,
    generations: int | None = None,
    seed: int = 0,
    plot: File | None = None,
) -> Plan:
    """Plan all of a scenario's tasks at once, and verify the plan, as `gaco-fleet plan` does.

    Raises NoPlanError if none is found.
    """
    from gaco_fleet.planning.planner import plan as find_plan
    from gaco_fleet.verify import require_sound

    _require_scenario(scenario)
    picture = _path(plot)
    check_ending(picture, PICTURES)
    check_outputs(picture)
    options = PlanOptions(
        planner,
        model or scenario.model,
        scenario.model_options,
        time_limit,
        None if generations is None else _count(generations, "generations"),
        _count(seed, "seed"),
        scenario.planner_options,
    )
    trips = to_trips(scenario)
    found = find_plan(scenario.roadmap, trips, options)
    require_sound(scenario.roadmap, trips, found, scenario.model_options)
    if picture:
        from gaco_fleet.reports.plan_picture import save_plan_plot

        save_plan_plot(scenario.roadmap, trips, found, picture)
    return found


def simulate(
    scenario: Scenario,
    *,
    planner: str = "gaco",
    seed: int = 0,
    until: float | None = None,
    stalls: float = 0.0,
    slowdown: float = 0.0,
    pose_error: float = 0.0,
    stop_short: float = 0.0,
    latency: float = 0.0,
    charge_planning: bool = False,
    trace: File | None = None,
    plot: File | None = None,
    animate: File | None = None,
) -> "Report":
    """Run the fleet manager on simulated AGVs, as `gaco-fleet simulate` does.

    A task that cannot be done raises nothing: the report has its state and the reason.
    """
    from gaco_fleet.reports.run_files import RunFiles
    from gaco_fleet.simulation.fleet import check_starts
    from gaco_fleet.simulation.options import SimOptions

    _require_scenario(scenario)
    options = SimOptions(
        _count(seed, "seed"),
        until,
        stalls,
        slowdown,
        pose_error=pose_error,
        stop_short=stop_short,
        latency=latency,
        charge_planning=charge_planning,
    )
    check_starts(scenario, Path("scenario"))
    files = RunFiles(_path(trace), _path(plot), _path(animate))
    report = files.simulate(scenario, planner, options)
    files.draw(scenario)
    return report


def size(
    scenario: Scenario,
    agvs: Iterable[int] | int | None = None,
    *,
    until: float | None = None,
    seeds: int = 3,
    seed: int = 0,
    stalls: float = 0.0,
    slowdown: float = 0.0,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    plot: File | None = None,
) -> "Study":
    """Find how many AGVs keep up with the scenario's demand, as `gaco-fleet size` does.

    The runs go to `executor`, which stays open, or else to one process for each core. `progress`
    is called with the number of runs that have ended, and the number that were started.
    """
    from gaco_fleet.simulation.options import SimOptions
    from gaco_fleet.sizing.study import StudyOptions, run_study
    from gaco_fleet.sizing.workers import local_workers

    _require_scenario(scenario)
    if not isinstance(executor, Executor | None):
        raise TypeError("needs a concurrent.futures.Executor; for Dask, give client.get_executor()")
    sizes = agvs if isinstance(agvs, Iterable | None) else [agvs]
    options = StudyOptions(
        None if sizes is None else [_count(each, "agvs") for each in sizes],
        _count(seeds, "seeds"),
        SimOptions(_count(seed, "seed"), until, stalls, slowdown),
    )
    picture = _path(plot)
    check_ending(picture, PICTURES)
    check_outputs(picture)
    with nullcontext(executor) if executor else local_workers() as workers:
        study = run_study(scenario, options, workers, progress)
    if picture:
        from gaco_fleet.reports.size_picture import save_study_plot

        save_study_plot(study, picture)
    return study


def _document(source: File | Mapping[str, Any], kind: str) -> Value:
    if isinstance(source, str | os.PathLike):
        return parse_file(Path(source))
    if not isinstance(source, Mapping):
        raise TypeError(f"a {kind} is read from a path or a mapping, not {type(source).__name__}")
    if not isinstance(source.get("map"), Roadmap):
        return _parse(source, kind)
    document = _parse({**source, "map": None}, kind)
    document.data["map"] = source["map"]
    return document


def _map_options(options: Mapping[str, Any]) -> tuple[MapOptions, tuple[str, ...]]:
    """The options, and the notes on them."""
    given = _parse({key: value for key, value in options.items() if value is not None}, "options")
    return read_map_options(given), given.source.notes


def _parse(content: Mapping[str, Any], kind: str) -> Value:
    """The content goes through JSON, so that it gets the same checks as a file."""
    try:
        text = json.dumps(content, default=_plain)
    except (TypeError, ValueError) as error:
        raise InputError(f"{kind}: {error}") from None
    return parse_document(text, Source(kind))


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"needs text, numbers, lists and mappings, not {type(value).__name__}")


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _require_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise TypeError(f"needs what load_scenario returns, not {type(scenario).__name__}")


def _count(number: object, name: str) -> int:
    if not isinstance(number, int | np.integer) or number < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {number!r:.60}")
    return int(number)
