import math
from random import Random

import pytest
from fleet.shift import Shift, turn
from sites import line, row, site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.traffic.obstructions import FUTILE_TIMES, NUDGE_FOR
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import SetPaused
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.robot.follower import DriveOptions, Follower
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions


def test_agv_that_stands_off_its_node_is_straightened_before_another_passes():
    roadmap = line(5, {"bay": (4, 0.75), "exit": (4, 3)}, "bay exit")
    shift = Shift(roadmap, "a@c0", "idle@bay").run(2)
    shift.place("idle", 4, 0.5)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()


def bay_beside_a_lane(margin, *more):
    """An AGV exactly on "bay" leaves just enough room on the lane."""
    return line(5, {"bay": (4, 0.6 + margin + 0.005), "exit": (4, 3)}, "bay exit", *more)


@pytest.mark.parametrize(("margin", "off"), [(0.02, 0.015), (0.05, 0.04), (0.1, 0.09), (0.3, 0.24)])
def test_idle_agv_that_is_within_the_tolerance_of_its_node_is_led_out_of_the_way(margin, off):
    roadmap = bay_beside_a_lane(margin)
    shift = Shift(roadmap, "a@c0", "idle@bay", margin=margin, arrival_tolerance=0.25).run(2)
    shift.place("idle", 4, roadmap.nodes["bay"].y - off)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.keeps_margin()


@pytest.mark.parametrize("margin", [0.0, 0.05, 0.1])
def test_agv_that_ignores_short_paths_is_sent_to_another_node(margin):
    """Nav2 does not move for a goal that is within its tolerance of 0.25 m."""
    roadmap = bay_beside_a_lane(margin)
    shift = Shift(roadmap, "a@c0", "idle@bay", margin=margin, arrival_tolerance=0.25).run(2)
    idle = shift.agvs["idle"]
    follow = idle.follow

    def follow_unless_near(path, now):
        if math.dist((path[-1].x, path[-1].y), (idle.x, idle.y)) > 0.25:
            follow(path, now)

    idle.follow = follow_unless_near
    shift.place("idle", 4, roadmap.nodes["bay"].y - 0.24)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.keeps_margin()


def test_task_names_an_agv_that_stands_off_its_node_and_cannot_be_moved():
    shift = Shift(bay_beside_a_lane(0.05), "a@c0", "idle@bay", margin=0.05).run(2)
    shift.place("idle", 4, 0.58)
    shift.apply(SetPaused("idle", True))
    shift.run(1).send("t", "c4", agv="a")
    assert "idle stands off its node" in shift.run().status["t"].reason
    assert shift.agv_status("a").waits_for == "idle"
    assert shift.keeps_margin()
    shift.apply(SetPaused("idle", False))
    assert shift.run().all_done()


def pass_an_agv_that_never_moves(off):
    """The lanes are exactly as far apart as they must be. Returns when "a" is cleared past."""
    manager = FleetManager(line(3, {"bay": (2, 0.7)}), [Agv("a"), Agv("fixed")])
    manager.submit(Task("t", (Stop("c2"),), "a"), 0.0)
    for tick in range(600):
        path = turn(manager, tick / 10, a=(0, 0), fixed=(2, 0.7 - off)).paths.get("a")
        if path and path[-1].node == "c2":
            return tick / 10
    return None


@pytest.mark.parametrize("off", [0.003, 0.024])
def test_agv_that_cannot_stand_more_exactly_may_use_a_quarter_of_the_margin(off):
    assert FUTILE_TIMES * NUDGE_FOR <= pass_an_agv_that_never_moves(off) < 45


def test_agv_that_cannot_stand_more_exactly_gets_no_more_than_that():
    assert pass_an_agv_that_never_moves(0.027) is None


@pytest.mark.parametrize("seed", range(4))
def test_agvs_that_follow_their_nudges_keep_the_whole_margin_on_the_tightest_nodes(seed):
    nodes = row("c", 8, step=0.7)
    agvs = [f"a{n}@c{n}" for n in range(4)]
    shift = Shift(site(nodes, " ".join(nodes)), *agvs, options=SimOptions(seed, stop_short=0.099))
    for n in range(4):
        shift.send(f"t{n}", f"c{n + 4}", f"c{n}", agv=f"a{n}")
    assert shift.run().all_done()
    assert shift.keeps_margin()


def test_real_followers_pass_each_other_on_lanes_with_no_spare_room():
    roadmap = site(row("s", 3, step=1.4) | {"bay": (1.4, 0.7)}, "s0 s1 s2", "s1 bay")
    agvs = [Agv(name, radius=0.3, accel=0.5, turn_rate=1.5) for name in "ab"]
    manager, random = FleetManager(roadmap, agvs), Random(0)
    followers = {agv.name: Follower(agv, roadmap, DriveOptions()) for agv in agvs}
    poses, least = {"a": [0.0, 0.0, 0.0], "b": [2.8, 0.0, 3.1]}, math.inf
    manager.submit(Task("east", (Stop("s2"),), "a"), 0.0)
    manager.submit(Task("west", (Stop("s0"),), "b"), 0.0)
    for tick in range(2400):
        now = tick / 20
        for name, pose in poses.items():
            followers[name].report_pose(*pose, now)
            speed, turn_rate = followers[name].command(now)
            pose[0] += speed / 20 * math.cos(pose[2])
            pose[1] += speed / 20 * math.sin(pose[2])
            pose[2] += (turn_rate + speed * random.gauss(0, 0.02)) / 20
        for name, path in turn(manager, now, **{n: p[:2] for n, p in poses.items()}).paths.items():
            followers[name].follow(path)
        least = min(least, math.dist(poses["a"][:2], poses["b"][:2]) - 0.6)
    assert {status.state for status in manager.task_statuses()} == {"done"}
    assert least > 0.05


@pytest.mark.parametrize("seconds", [5, 30, 120])
def test_agv_that_ignores_nudges_because_it_has_stalled_gets_none_of_the_margin(seconds):
    shift = Shift(bay_beside_a_lane(0.1), "a@c0", "idle@bay").run(2)
    shift.place("idle", 4, 0.685)
    shift.apply(Stall("idle", seconds))
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.keeps_margin()
