"""The files that run a scenario in Gazebo."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from gaco_fleet.common.outputs import check_outputs, writing
from gaco_fleet.errors import InputError
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.robot.follower import DriveOptions
from gaco_fleet.ros.names import check_agv_names
from gaco_fleet.scenario.load import load_scenario_file
from gaco_fleet.simulation.fleet import check_starts
from gaco_fleet.simulation.gazebo.bridge import PARAMETERS, bridge_entries
from gaco_fleet.simulation.gazebo.world import world_sdf


class Files(NamedTuple):
    world: Path
    bridge: Path
    parameters: Path


def write_files(scenario_file: Path, folder: Path, note: Callable[[str], None] = print) -> Files:
    scenario = load_scenario_file(scenario_file)
    if len(scenario.roadmap.levels) > 1 or scenario.roadmap.doors:
        raise InputError(f"{scenario_file}: the Gazebo world has no levels, lifts or doors")
    check_agv_names(scenario, scenario_file)
    check_starts(scenario, scenario_file)
    if unlimited := [agv.name for agv in scenario.agvs if math.inf in (agv.accel, agv.turn_rate)]:
        note(
            f'{scenario_file}: give "accel" and "turn_rate" to {", ".join(unlimited)}; without '
            "them, plans assume no limit, and the followers drive more slowly than planned"
        )
    bridge = bridge_entries(agv.name for agv in scenario.agvs)
    texts = {
        folder / "world.sdf": world_sdf(scenario),
        folder / "bridge.yaml": _yaml(bridge),
        folder / "gazebo_parameters.yaml": _yaml({"/**": {"ros__parameters": PARAMETERS}}),
    }
    _write(texts, folder, scenario_file)
    return Files(*texts)


def write_scenario(map_file: Path, options: MapOptions, agvs: Iterable[Agv], folder: Path) -> Path:
    """A scenario for a bare map. Its AGVs get the follower's limits, so that plans use them too."""
    given = {name: value for name, value in vars(options).items() if value is not None}
    given["stations"] = {
        name: {"x": node.x, "y": node.y, "tags": sorted(node.tags)}
        | ({} if node.yaw is None else {"yaw": node.yaw})
        for name, node in options.stations.items()
    }
    if options.keepout:
        given["keepout"] = str(options.keepout.absolute())
    drive = DriveOptions()
    limits = {"accel": drive.accel, "turn_rate": drive.turn_rate}
    scenario = {
        "map": str(map_file.absolute()),
        "map_options": given,
        "model_options": {"margin": options.gap},
        "agvs": [
            {"name": a.name, "start": a.start, "speed": a.speed, "radius": a.radius} | limits
            for a in agvs
        ],
    }
    file = folder / "gazebo_scenario.yaml"
    _write({file: _yaml(scenario)}, folder, map_file)
    return file


def _yaml(data: Any) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True)


def _write(texts: dict[Path, str], folder: Path, source: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    check_outputs(*texts, source=source)
    for file, text in texts.items():
        with writing(file):
            file.write_text(text, encoding="utf-8")
