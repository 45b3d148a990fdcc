"""An incident from a node that was killed, replayed by a process that cannot import ROS."""

import os
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from recorded import RecordedShift, wait_for_recording
from sites import ladder

from gaco_fleet.cli.main import main
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario

ROS = ("rclpy", "std_msgs", "geometry_msgs", "nav_msgs", "rcl_interfaces")
WITHOUT_ROS = f"""
import sys
sys.modules.update(dict.fromkeys({ROS}))
from gaco_fleet.cli.main import main
main()
"""


def replay(*arguments, hash_seed="1"):
    command = [sys.executable, "-c", WITHOUT_ROS, "replay", *map(str, arguments)]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_recording_outlives_kill_9_and_goes_on_after_the_restart(site):
    site.start_robots()
    for task, stop in (("t1", "east2"), ("t2", "west2")):
        node = site.spawn_node("--state", site.journal, "--ros-args", "-p", "discovery_wait:=0")
        site.submit(task, stop, agv="a")
        site.finish(task)
        wait_for_recording(site)
        node.stop()
    file = site.folder / "incident.gaco"
    saved = CliRunner().invoke(main, ["journal", "incident", str(site.journal), "-o", str(file)])
    assert saved.exit_code == 0, saved.output
    trace, film = site.folder / "trace.csv", site.folder / "film.gif"
    for hash_seed, more in (("1", ()), ("2", ("--trace", trace, "--animate", film))):
        result = replay(file, "--check", *more, hash_seed=hash_seed)
        assert result.returncode == 0, result
        assert result.stdout.count("decisions are the same") == 2
    assert ",a,3.0000,0.0000," in trace.read_text() and film.stat().st_size


@pytest.mark.usefixtures("_compiled")
def test_index_outside_an_array_in_a_checkpoint_is_an_error_and_no_crash(tmp_path):
    scenario = Scenario(ladder(4), (Agv("a", "c0"),), (Task("t", (Stop("u3"),)),), ())
    shift = RecordedShift(tmp_path / "journal", scenario)
    conflicts = shift.manager._site.network.graph.conflicts
    places, conflicts["place"] = np.array(conflicts["place"]), 2**30
    shift.manager = shift.simulation.manager = shift.recorder.tap(shift.manager._manager)
    conflicts["place"] = places
    result = replay(shift.run(3).save(tmp_path / "incident"), "--check")
    assert result.returncode == 1, result
    assert "replayed: it fails with IndexError" in result.stdout
