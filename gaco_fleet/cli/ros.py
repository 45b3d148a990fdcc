"""What the commands that use ROS 2 share."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaco_fleet.cli.inputs import print_notes
from gaco_fleet.errors import InputError

if TYPE_CHECKING:
    from gaco_fleet.model.agv import Agv
    from gaco_fleet.model.roadmap import Roadmap

NEEDED = (
    "rclpy",
    "diagnostic_msgs",
    "geometry_msgs",
    "nav_msgs",
    "sensor_msgs",
    "std_msgs",
    "std_srvs",
    "visualization_msgs",
)


class RosCommand(click.Command):
    """Passes `--ros-args` and all after it to its function, as `ros_args`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--ros-args") if "--ros-args" in args else len(args)
        rest = super().parse_args(ctx, args[:split])
        ctx.params["ros_args"] = args[split:]
        return rest

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[--ros-args ...]"]


def require_ros() -> None:
    for module in NEEDED:
        if importlib.util.find_spec(module) is None:
            raise InputError(
                f"this command needs ROS 2, and {module} is missing; source your ROS setup, "
                'or run pip install ".[ros]" in the gaco_fleet folder'
            )


def read_site(file: Path, names: Sequence[str]) -> tuple["Roadmap", list["Agv"]]:
    """A scenario's map, and its AGVs with these names. With no names, all of its AGVs."""
    from gaco_fleet.cli.progress import working
    from gaco_fleet.parsing.source import Source
    from gaco_fleet.parsing.value import Value
    from gaco_fleet.ros.names import check_agv_names, name_notes
    from gaco_fleet.scenario.load import load_scenario_file

    with working(f"Reading {file.name}"):
        scenario = load_scenario_file(file)
    check_agv_names(scenario, file)
    agvs = {agv.name: agv for agv in scenario.agvs}
    source = Source(str(file))
    names = [Value(name, source, "agvs").known(agvs, "AGV") for name in names]
    if not agvs:
        raise InputError(f"{file}: agvs: there are none")
    print_notes((*scenario.notes, *source.notes, *name_notes(names or agvs)))
    return scenario.roadmap, [agvs[name] for name in dict.fromkeys(names or agvs)]
