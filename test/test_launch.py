import os
import re
import shlex
import shutil
import signal
import subprocess
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from gaco_fleet.ros.clock import every

pytest.importorskip("launch_ros", reason="ros2 launch comes only with a ROS installation")

# The real launch file, without the actions that need Gazebo.
WITHOUT_GAZEBO = """
import runpy, shlex
from launch import LaunchDescription
from launch.actions import OpaqueFunction
from launch.utilities import perform_substitutions

def generate_launch_description():
    real = runpy.run_path({file!r})
    def ours(context):
        server, window, bridge, *rest = real["simulation"](context)
        words = [perform_substitutions(context, word) for word in server.cmd[2:]]
        print("gz_args:", shlex.join(words), flush=True)
        return rest
    declared = real["generate_launch_description"]().entities[:-1]
    return LaunchDescription([*declared, OpaqueFunction(function=ours)])
"""


@pytest.fixture(autouse=True)
def share():
    from ament_index_python.packages import get_packages_with_prefixes

    if "gaco_fleet" not in get_packages_with_prefixes() or not shutil.which("ros2"):
        pytest.skip("gaco_fleet has not been built with colcon and sourced")
    return Path(get_packages_with_prefixes()["gaco_fleet"], "share", "gaco_fleet")


@contextmanager
def started(site, *arguments):
    command = ["ros2", "launch", *arguments, f"scenario:={site.file}", "namespace:=hall"]
    log = site.folder / "launch.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, start_new_session=True) as launch,
    ):
        try:
            site.wait(site.user.connected)
            yield log, launch
        finally:
            with suppress(ProcessLookupError):
                os.killpg(launch.pid, signal.SIGINT)


@contextmanager
def launched(site, *arguments):
    with started(site, *arguments) as (log, launch):
        yield log
    assert launch.returncode == 0
    assert "process has died" not in log.read_text()


def test_launch_file_runs_a_simulated_fleet(make_site):
    site = make_site("-r", "__ns:=/hall")
    with launched(site, "gaco_fleet", "planner.launch.py", "sim:=true"):
        site.submit("t1", "west1")
        site.finish("t1")


def test_gazebo_launch_file_writes_a_world_and_drives_on_simulated_time(make_site, share):
    site = make_site("-r", "__ns:=/hall", agvs=[{"name": "a", "start": "west2"}])
    file, node, speeds = site.folder / "test.launch.py", site.user.node, []
    file.write_text(WITHOUT_GAZEBO.format(file=str(share / "launch" / "gazebo.launch.py")))
    clock, poses = (
        node.create_publisher(Clock, "/clock", 1),
        node.create_publisher(Odometry, "a/odom", 1),
    )
    node.create_subscription(Twist, "a/cmd_vel", lambda twist: speeds.append(twist.linear.x), 1)
    ticks = iter(range(20, 10**6))

    def report():
        pose = site.pose(-3, 0, next(ticks) / 20)
        odometry = Odometry(header=pose.header)
        odometry.pose.pose = pose.pose
        clock.publish(Clock(clock=pose.header.stamp))
        poses.publish(odometry)

    every(node, 0.05, report)
    with launched(site, file, "gui:=false") as log:
        *flags, world = shlex.split(log.read_text().split("gz_args:")[1].splitlines()[0])
        assert flags == ["-r", "-s"]
        assert 'name="agv-a"' in Path(world).read_text()
        site.submit("t1", "west1")
        site.wait(lambda: any(speeds))
    assert not Path(world).exists()


@pytest.mark.parametrize("victim", range(4), ids=["gazebo", "bridge", "followers", "manager"])
def test_nothing_is_left_running_when_a_process_of_the_gazebo_launch_dies(
    make_site, monkeypatch, victim
):
    from ament_index_python.packages import get_packages_with_prefixes

    if "ros_gz_bridge" not in get_packages_with_prefixes() or not shutil.which("gz"):
        pytest.skip("Gazebo and ros_gz_bridge are not installed")
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", uuid.uuid4().hex)
    site = make_site("-r", "__ns:=/hall")
    with started(site, "gaco_fleet", "gazebo.launch.py", "gui:=false") as (log, launch):
        site.submit("t1", "west1")
        site.finish("t1")
        processes = re.findall(r"-(\d)\]: process started with pid \[(\d+)", log.read_text())
        assert len(processes) == 4
        os.kill(int(sorted(processes)[victim][1]), signal.SIGKILL)
        site.wait(lambda: launch.poll() is not None)
        with pytest.raises(ProcessLookupError):
            os.killpg(launch.pid, 0)
