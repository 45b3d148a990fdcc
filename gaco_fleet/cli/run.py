"""gaco-fleet run"""

import contextlib
import os
import signal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaco_fleet.cli.inputs import FILE
from gaco_fleet.cli.ros import RosCommand, require_ros
from gaco_fleet.errors import InputError

if TYPE_CHECKING:
    from gaco_fleet.scenario.model import Scenario


@click.command(cls=RosCommand)
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option("--sim", is_flag=True, help="Run simulated AGVs too.")
@click.option(
    "--state", type=FILE, metavar="FILE", help="The journal [under ~/.ros; temporary with --sim]."
)
@click.option("--map", "site", type=FILE, metavar="MAP", help="A map in place of the scenario's.")
@click.option("--agvs", type=int, metavar="N", help="For a bare map: AGVs named agv1 to agvN.")
def command(
    path: Path,
    sim: bool,
    state: Path | None,
    site: Path | None,
    agvs: int | None,
    ros_args: list[str],
) -> None:
    """Run the ROS 2 node, until Ctrl-C.

    \b
    Examples:
      gaco-fleet run site.yaml --sim
      gaco-fleet run site.yaml --state fleet.sqlite --ros-args -r __ns:=/hall -p lookahead:=6
    """
    require_ros()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):  # before the node is ready to take it
        scenario = _read(path, site, agvs)
        _serve(scenario, [path, site] if site else [path], sim, state, ros_args)


def _read(path: Path, site: Path | None, agvs: int | None) -> "Scenario":
    """The node logs the scenario's notes, so they are not printed here."""
    from gaco_fleet.cli.progress import working
    from gaco_fleet.maps.load import parse_file
    from gaco_fleet.maps.options import MapOptions
    from gaco_fleet.scenario import load

    with working(f"Reading {path.name}"):
        document = parse_file(path)
        if site is not None:
            if agvs is not None or not load.is_scenario(document):
                raise InputError(f"{path}: --map needs a scenario file, and no --agvs")
            document.data["map"] = str(site.absolute())
        # Never tasks at random: these may be real robots.
        return load.to_scenario(document, agvs, None if agvs is None else 0, 0, MapOptions())


def _serve(
    scenario: "Scenario", files: list[Path], sim: bool, state: Path | None, ros_args: list[str]
) -> None:
    from gaco_fleet.adapters.ros.journal_path import default_journal, temporary_journal
    from gaco_fleet.adapters.ros.node import FleetNode
    from gaco_fleet.model.commands import Reload
    from gaco_fleet.ros.names import check_agv_names
    from gaco_fleet.ros.runtime import Runtime
    from gaco_fleet.service.task_log import TaskLog
    from gaco_fleet.simulation.actions import simulated_traits
    from gaco_fleet.simulation.fleet import check_starts
    from gaco_fleet.simulation.options import SimOptions
    from gaco_fleet.simulation.ros.sim_node import SimNode

    check_agv_names(scenario, files[0])
    if sim:
        check_starts(scenario, files[0])
        if any(isinstance(e.action, Reload) and e.action.roadmap for e in scenario.events):
            raise InputError(f"{files[0]}: events: only simulate takes a reload that names a map")
    with Runtime(ros_args) as runtime:
        if sim and not state:
            state = temporary_journal(runtime.cleanup)
        domain = int(os.environ.get("ROS_DOMAIN_ID") or 0)

        def journal(namespace: str) -> Path:
            return state or default_journal(files, namespace, domain)

        if sim:
            traits = partial(simulated_traits, scenario.agvs)
            node = FleetNode(runtime, scenario, journal, TaskLog(), adjust_traits=traits)
            robots = SimNode(runtime, scenario, SimOptions(), node.service.saved.spaces)
            node.map_listeners.append(robots.change_map)
        else:
            FleetNode(runtime, scenario, journal, TaskLog())
        runtime.stop_on_signals()
        runtime.spin()
