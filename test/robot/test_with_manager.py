"""Followers in a closed loop with the fleet manager, without ROS."""

import math
from dataclasses import replace

import pytest
from rig import STEP, Rig
from sites import site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task

# The siding is far enough from the lane only for an AGV that stands within 2 cm of it.
NODES = {"a": (0, 0), "b": (3, 0), "c": (6, 0), "siding": (3, 0.72)}
ROADMAP = site(NODES, "a b c", "b siding")
DISC = Agv("", None, 1.0, 0.3, 0.5, 1.0)


def drive(poses, task, settings, seconds=60, kind=DISC, roadmap=ROADMAP):
    """Returns the rigs, and the task's last state."""
    agvs = [replace(kind, name=name) for name in poses]
    rigs = {agv.name: Rig(roadmap, agv, poses[agv.name]) for agv in agvs}
    manager, state = FleetManager(roadmap, agvs, settings), None
    manager.submit(task, 0.0)
    for tick in range(round(seconds / STEP / 2)):
        now = 2 * STEP * tick
        for name, rig in rigs.items():
            manager.report_pose(name, rig.x, rig.y, rig.yaw, now)
        if job := manager.planning_job(now):
            manager.adopt(job.run(), now)
        changes = manager.step(now)
        state = changes.statuses[-1].state if changes.statuses else state
        for name, path in changes.paths.items():
            rigs[name].follower.follow(path)
        for rig in rigs.values():
            rig.run(2 * STEP)
    return rigs, state


@pytest.mark.parametrize("yaw", [-1.6, 0, 1.6])
@pytest.mark.parametrize("off", [0.04, 0.2])
def test_agv_that_stands_off_its_node_and_in_the_way_is_brought_onto_it(off, yaw):
    poses = {"passing": (0, 0, 0), "parked": (3, 0.72 - off, yaw)}
    task = Task("t", (Stop("c"),), agv="passing")
    rigs, state = drive(poses, task, Settings(arrival_tolerance=0.25))
    parked, passing = rigs["parked"], rigs["passing"]
    assert state == "done"
    assert math.dist((parked.x, parked.y), NODES["siding"]) < 0.01
    ticks = zip(parked.trace, passing.trace, strict=True)
    assert min(math.dist(one[1:], other[1:]) for one, other in ticks) >= 0.7 - 0.005


def test_stop_is_reached_with_an_arrival_tolerance_of_a_centimetre():
    task = Task("t", (Stop("siding"), Stop("c")))
    assert drive({"one": (0, 0, 0)}, task, Settings(arrival_tolerance=0.01))[1] == "done"


@pytest.mark.parametrize("start", [(0, 0, 0), (0.1, 0.05, 0.1), (0.5, -0.2, 0.2), (0, 0.05, 2.5)])
def test_forklift_finds_the_lanes_goes_into_the_siding_and_backs_out(start):
    nodes = {"a": (0, 0), "b": (3, 0), "c": (6, 0), "bay": (3, 2.5, "no_turn")}
    footprint = ((1.4, 0.45), (1.4, -0.45), (-0.6, -0.45), (-0.6, 0.45))
    forklift = replace(DISC, footprint=footprint, reverse_speed=0.4)
    task, roadmap = Task("t", (Stop("bay"), Stop("c"))), site(nodes, "a b c", "b bay")
    rigs, state = drive({"one": start}, task, Settings(), 70, forklift, roadmap)
    assert state == "done"
    assert min(speed for speed, _ in rigs["one"].commands) == -0.4
    assert max(abs(x - 3) for _, x, y in rigs["one"].trace if y > 0.5) < 0.02
