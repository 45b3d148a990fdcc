"""gaco-fleet nav2"""

import importlib.util
from pathlib import Path

import click

from gaco_fleet.cli.inputs import FILE
from gaco_fleet.cli.ros import RosCommand, read_site, require_ros
from gaco_fleet.errors import InputError


@click.command(cls=RosCommand)
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.argument("names", metavar="[AGV]...", nargs=-1)
def command(path: Path, names: tuple[str, ...], ros_args: list[str]) -> None:
    """Hand cleared paths to Nav2's actions FollowPath and Spin, until Ctrl-C.

    Each AGV that is named, or else each of the scenario's, gets a node.

    \b
    Examples:
      gaco-fleet nav2 site.yaml
      gaco-fleet nav2 site.yaml agv1 --ros-args -p nav2.action:=/follow_path
    """
    require_ros()
    if importlib.util.find_spec("nav2_msgs") is None:
        raise InputError("this command needs nav2_msgs; install Nav2, and source your ROS setup")
    from gaco_fleet.robot.nav2.node import Nav2Node
    from gaco_fleet.ros.runtime import Runtime

    roadmap, agvs = read_site(path, names)
    with Runtime(ros_args) as runtime:
        runtime.stop_on_signals()
        taken: dict[str, str] = {}
        for agv in agvs:
            Nav2Node(runtime, agv, roadmap, taken)
        runtime.spin()
