"""gaco-fleet demo"""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import FILE, read_scenario, scenario_options
from gaco_fleet.cli.ros import RosCommand, require_ros

if TYPE_CHECKING:
    from gaco_fleet.scenario.model import Scenario

AGVS = 6
TASKS = 10


@click.command(cls=RosCommand)
@click.argument("path", metavar="[MAP]", type=FILE, required=False)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Random seed [0].")
@click.option("--forever", is_flag=True, help="Keep sending random tasks, until Ctrl-C.")
@scenario_options
def command(
    path: Path | None, seed: int, forever: bool, ros_args: list[str], **inputs: Any
) -> None:
    """Run the node, simulated AGVs and random tasks over ROS 2, and print a summary.

    It prints the address of its dashboard.
    It stays on this machine, in a ROS domain of its own, so it cannot command a real robot.
    MAP may be a scenario too. Without it, 6 AGVs do 10 tasks in the bundled warehouse.

    \b
    Examples:
      gaco-fleet demo
      gaco-fleet demo --forever
      gaco-fleet demo depot.yaml --agvs 8 --tasks 24
    """
    require_ros()
    from gaco_fleet.cli.progress import TaskProgress, print_summary
    from gaco_fleet.ros.isolation import isolate

    scenario = _read(path, seed, inputs)
    isolate(os.environ)
    from gaco_fleet.ros.runtime import Runtime
    from gaco_fleet.simulation.ros.demo import Demo

    tasks = "tasks until Ctrl-C" if forever else f"{len(scenario.tasks)} tasks"
    click.echo(
        f"{len(scenario.agvs)} AGVs and {tasks}, on this machine only, "
        f"in ROS domain {os.environ['ROS_DOMAIN_ID']}."
    )
    alone = ["--ros-args", "-p", "discovery_wait:=0"]  # no other manager can be in this domain
    with Runtime([*alone, *ros_args], signal_status=1) as runtime:
        demo = Demo(runtime, scenario, seed, forever)
        runtime.stop_on_signals()
        if demo.url:
            click.echo(f"Dashboard: {demo.url}")
        with TaskProgress(None if forever else len(scenario.tasks)) as progress:
            demo.run(progress.say, progress.advance)
    print_summary(demo.results(), demo.least_gap)
    click.echo(f"Ran for {demo.seconds:.0f} s.")
    finished = all(state in ("done", "cancelled") for _, state, _ in demo.results())
    raise SystemExit(0 if finished else 1)


def _read(path: Path | None, seed: int, inputs: dict[str, Any]) -> "Scenario":
    from gaco_fleet.maps.load import parse_file
    from gaco_fleet.ros.names import check_agv_names
    from gaco_fleet.scenario.bundled import bundled
    from gaco_fleet.scenario.load import is_scenario
    from gaco_fleet.simulation.fleet import check_starts

    path = path or bundled("warehouse_scenario.yaml")
    document = parse_file(path)
    if not is_scenario(document):
        defaults = {"agvs": AGVS}
    else:
        defaults = {} if document.get("tasks") or document.get("events") else {"tasks": TASKS}
    given = {name: value for name, value in inputs.items() if value is not None}
    scenario = read_scenario(path, seed, **{**defaults, **given})
    check_agv_names(scenario, path)
    check_starts(scenario, path)
    return replace(scenario, notes=())  # they are printed, so the node need not log them
