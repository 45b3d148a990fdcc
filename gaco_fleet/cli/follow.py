"""gaco-fleet follow"""

from pathlib import Path

import click

from gaco_fleet.cli.inputs import FILE
from gaco_fleet.cli.ros import RosCommand, read_site, require_ros


@click.command(cls=RosCommand)
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.argument("names", metavar="[AGV]...", nargs=-1)
def command(path: Path, names: tuple[str, ...], ros_args: list[str]) -> None:
    """Drive AGVs along their cleared paths by cmd_vel, until Ctrl-C.

    Each AGV that is named, or else each of the scenario's, gets a node.

    \b
    Examples:
      gaco-fleet follow site.yaml agv1
      gaco-fleet follow site.yaml --ros-args -p follower.cmd_vel_type:=TwistStamped
    """
    require_ros()
    from gaco_fleet.robot.follower_node import FollowerNode
    from gaco_fleet.ros.runtime import Runtime

    roadmap, agvs = read_site(path, names)
    with Runtime(ros_args) as runtime:
        runtime.stop_on_signals()
        taken: dict[str, str] = {}
        for agv in agvs:
            FollowerNode(runtime, agv, roadmap, taken)
        runtime.spin()
