"""The fleet manager, with simulated AGVs if sim:=true."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription

SHARE = Path(get_package_share_directory("gaco_fleet"))

ARGUMENTS = {
    "scenario": ("", "The site and its AGVs. Empty for the bundled warehouse."),
    "map": ("", "A map to use instead of the scenario's. It also works with no scenario."),
    "agvs": ("6", "With a map and no scenario, how many AGVs: agv1, agv2 and so on."),
    "params_file": (str(SHARE / "config" / "planner.yaml"), "The node's parameters."),
    "state": ("", "The journal. If empty, it is under ~/.ros, or temporary with sim:=true."),
    "namespace": ("", "The namespace of the node and its topics."),
    "use_sim_time": ("false", "Take the time from /clock."),
    "sim": ("false", "Run simulated AGVs too."),
    "rviz": ("false", "Show the fleet in RViz. Its goal tool sends tasks."),
}


def fleet_manager(context):
    def flag(name):
        return IfCondition(LaunchConfiguration(name)).evaluate(context)

    def file(name):
        value = LaunchConfiguration(name).perform(context)
        return value and str(Path(value).expanduser())

    scenario, site, state, params_file = map(file, ("scenario", "map", "state", "params_file"))
    if not Path(params_file).is_file():  # launch_ros would only warn, and run on the defaults
        raise FileNotFoundError(f"params_file: no file {params_file}")
    if scenario:
        arguments = [scenario, "--map", site] if site else [scenario]
    elif site:
        arguments = [site, "--agvs", LaunchConfiguration("agvs")]
    else:
        arguments = [str(SHARE / "maps" / "warehouse_scenario.yaml")]
    arguments += ["--state", state] if state else []
    arguments += ["--sim"] if flag("sim") else []
    namespace, clock = LaunchConfiguration("namespace"), {"use_sim_time": flag("use_sim_time")}
    return [
        Node(
            package="gaco_fleet",
            executable="gaco-fleet",
            namespace=namespace,
            arguments=["run", *arguments],
            parameters=[params_file, clock],
            output="screen",
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(SHARE / "config" / "fleet.rviz")],
            parameters=[clock],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=fleet_manager)])
