"""What the commands that use ROS 2 share."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaco_fleet.errors import InputError

if TYPE_CHECKING:
    from gaco_fleet.model.agv import Agv
    from gaco_fleet.scenario.model import Scenario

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


def chosen_agvs(scenario: "Scenario", file: Path, names: Sequence[str]) -> list["Agv"]:
    """Those named, or else all."""
    from gaco_fleet.common.text import quoted, suggestion
    from gaco_fleet.ros.names import check_agv_names, name_notes

    check_agv_names(scenario, file)
    agvs = {agv.name: agv for agv in scenario.agvs}
    for name in names:
        if name not in agvs:
            raise InputError(f"{file}: agvs: no AGV {quoted(name)}{suggestion(name, agvs)}")
    if not agvs:
        raise InputError(f"{file}: agvs: there are none")
    for note in name_notes(names or agvs):
        click.echo(f"note: {note}", err=True)
    return [agvs[name] for name in dict.fromkeys(names or agvs)]
