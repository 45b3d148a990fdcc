"""A scenario in Gazebo Harmonic, with a follower for each AGV and the fleet manager."""

import shlex
from pathlib import Path
from tempfile import TemporaryDirectory

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from gaco_fleet.simulation.gazebo.files import write_files
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("gaco_fleet"))

ARGUMENTS = {
    "scenario": (str(SHARE / "maps" / "warehouse_scenario.yaml"), "The site and its AGVs."),
    "params_file": (str(SHARE / "config" / "planner.yaml"), "The nodes' parameters."),
    "namespace": ("", "The namespace of the nodes and their topics."),
    "gui": ("true", "Open Gazebo's window."),
    "rviz": ("false", "Show the fleet in RViz, whose goal tool then sends tasks."),
}


def simulation(context):
    scenario, params_file = (
        Path(LaunchConfiguration(name).perform(context)).expanduser()
        for name in ("scenario", "params_file")
    )
    if not params_file.is_file():  # launch_ros would only warn, and run on the defaults
        raise FileNotFoundError(f"params_file: no file {params_file}")
    gazebo = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    # Kept until the launch ends. It has the journal too, since the AGVs start afresh each time.
    folder = TemporaryDirectory(prefix="gaco_fleet_")
    context.extend_globals({"gaco_fleet_folder": folder})
    files = write_files(scenario, Path(folder.name))
    gui = IfCondition(LaunchConfiguration("gui")).evaluate(context)
    # gz_sim.launch.py hands these to a shell.
    gz_args = shlex.join(["-r", *([] if gui else ["-s"]), str(files.world)])
    namespace = LaunchConfiguration("namespace")

    def ours(*arguments):
        return Node(
            package="gaco_fleet",
            executable="gaco-fleet",
            namespace=namespace,
            arguments=[str(argument) for argument in arguments],
            parameters=[str(params_file), str(files.parameters)],
            output="screen",
            on_exit=Shutdown(),  # Gazebo's drives would keep their last command
        )

    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(gazebo),
            launch_arguments={"gz_args": gz_args, "on_exit_shutdown": "true"}.items(),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[{"config_file": str(files.bridge)}],
            output="screen",
            on_exit=Shutdown(),
        ),
        ours("follow", scenario),
        ours("run", scenario, "--state", Path(folder.name, "journal.sqlite")),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(SHARE / "config" / "fleet.rviz")],
            parameters=[{"use_sim_time": True}],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=simulation)])
