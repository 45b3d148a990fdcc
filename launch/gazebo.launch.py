"""A scenario in Gazebo Harmonic, with a follower for each AGV and the fleet manager."""

from pathlib import Path
from tempfile import TemporaryDirectory

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.logging import get_logger
from launch.substitutions import FindExecutable, LaunchConfiguration
from launch_ros.actions import Node

from gaco_fleet.simulation.gazebo.files import write_files
from launch import LaunchDescription

SHARE = Path(get_package_share_directory("gaco_fleet"))

ARGUMENTS = {
    "scenario": (str(SHARE / "maps" / "warehouse_scenario.yaml"), "The site and its AGVs."),
    "params_file": (str(SHARE / "config" / "planner.yaml"), "The nodes' parameters."),
    "namespace": ("", "The namespace of the nodes and their topics."),
    "gui": ("true", "Open Gazebo's window."),
    "rviz": ("false", "Show the fleet in RViz. Its goal tool sends tasks."),
}


def simulation(context):
    scenario, params_file = (
        Path(LaunchConfiguration(name).perform(context)).expanduser()
        for name in ("scenario", "params_file")
    )
    if not params_file.is_file():  # launch_ros would only warn, and run on the defaults
        raise FileNotFoundError(f"params_file: no file {params_file}")
    # Kept until the launch ends. The journal is there too, because each run starts from nothing.
    folder = TemporaryDirectory(prefix="gaco_fleet_")
    context.extend_globals({"gaco_fleet_folder": folder})
    files = write_files(scenario, Path(folder.name), get_logger("gaco_fleet").warning)
    namespace = LaunchConfiguration("namespace")

    def gazebo(*arguments, **options):
        # Started directly, so that launch can stop it. ros_gz_sim's launch file puts a shell in
        # between, which does not pass signals on.
        command = [FindExecutable(name="gz"), "sim", *arguments]
        return ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown(), **options)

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
        gazebo("-r", "-s", str(files.world)),
        gazebo("-g", condition=IfCondition(LaunchConfiguration("gui"))),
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
