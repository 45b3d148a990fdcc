"""The files that run a scenario in Gazebo."""

from pathlib import Path
from typing import NamedTuple

import yaml

from gaco_fleet.errors import InputError
from gaco_fleet.ros.names import check_agv_names
from gaco_fleet.scenario.load import load_scenario_file
from gaco_fleet.simulation.fleet import check_starts
from gaco_fleet.simulation.gazebo.bridge import PARAMETERS, bridge_entries
from gaco_fleet.simulation.gazebo.world import world_sdf


class Files(NamedTuple):
    world: Path
    bridge: Path
    parameters: Path


def write_files(scenario_file: Path, folder: Path) -> Files:
    scenario = load_scenario_file(scenario_file)
    check_agv_names(scenario, scenario_file)
    check_starts(scenario, scenario_file)
    files = Files(folder / "world.sdf", folder / "bridge.yaml", folder / "gazebo_parameters.yaml")
    texts = (
        world_sdf(scenario),
        yaml.safe_dump(bridge_entries(agv.name for agv in scenario.agvs), sort_keys=False),
        yaml.safe_dump({"/**": {"ros__parameters": PARAMETERS}}, sort_keys=False),
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot write: {error.strerror}") from None
    return files
