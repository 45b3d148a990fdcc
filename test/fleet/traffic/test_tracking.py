from itertools import pairwise

import pytest
from fleet.shift import Shift, turn
from sites import ladder, line, row, site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.traffic.states import MOST_EARLIER
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions


def test_pose_that_jumps_ahead_frees_nothing_behind_it():
    manager = FleetManager(line(12, {"bay": (2, 2)}, "c1 bay"), [Agv("a"), Agv("b")])
    manager.submit(Task("ahead", (Stop("c11"),), "a"), 0.0)
    manager.submit(Task("behind", (Stop("c0"),), "b"), 0.0)
    poses = [(0, 0)] * 5 + [(5.5, 0)] * 5 + [(0, 0)] * 50
    changes = [turn(manager, n / 10, a=pose, b=(2, 2)) for n, pose in enumerate(poses)]
    assert all(len(step.paths.get("b", [0])) == 1 for step in changes)
    assert [warning[:14] for step in changes for warning in step.warnings] == ["a jumped 5.5 m"]
    assert [step.paths["a"][0].x for step in changes if "a" in step.paths][-1] == 0


def cleared_to(steps, agv):
    """Where the last path of an AGV ends."""
    return [step.paths[agv][-1].node for step in steps if agv in step.paths][-1]


def test_agv_that_rests_just_short_of_a_node_keeps_the_next_away_from_where_it_is():
    nodes = row("c", 4, step=0.7)
    manager = FleetManager(site(nodes, " ".join(nodes)), [Agv("ahead"), Agv("behind")])
    manager.submit(Task("first", (Stop("c2", dwell=100),), "ahead"), 0.0)
    manager.submit(Task("second", (Stop("c1"),), "behind"), 0.0)
    xs = [min(0.7 + tick / 10, 1.4 - 0.099) for tick in range(100)]
    steps = [turn(manager, n / 10, ahead=(x, 0), behind=(0, 0)) for n, x in enumerate(xs)]
    statuses = {status.agv.name: status for status in manager.agv_statuses()}
    assert (statuses["ahead"].activity, statuses["behind"].waits_for) == ("dwelling", "ahead")
    assert cleared_to(steps, "behind") == "c0"
    steps = [turn(manager, 10 + n / 10, ahead=(1.4, 0), behind=(0, 0)) for n in range(50)]
    assert cleared_to(steps, "behind") == "c1"


def test_pose_error_on_a_chain_that_crosses_itself_frees_nothing_that_is_not_driven():
    """The last lane crosses the first at (2, 0), where the pose is 2 cm off."""
    chain = {"in": (0, 0), "west": (1, 0, "no_hold"), "east": (4, 0, "no_hold")}
    chain |= {"north": (4, 2, "no_hold"), "over": (2, 2, "no_hold"), "under": (2, -1, "no_hold")}
    chain |= {"out": (2, -2)}
    lanes = [Lane(*ends, one_way=True) for ends in pairwise(chain)]
    roadmap = site(chain | {"side": (6, 2), "near": (4.3, 2)}, "side near", lanes=lanes)
    manager = FleetManager(roadmap, [Agv("a"), Agv("b")])
    manager.submit(Task("loop", (Stop("out"),), "a"), 0.0)
    steps = [turn(manager, 0.0, a=(0, 0), b=(6, 2))]
    assert cleared_to(steps, "a") == "out"
    manager.submit(Task("beside", (Stop("near"),), "b"), 0.0)
    steps += [turn(manager, n / 10, a=(min(n / 10, 2), -0.02), b=(6, 2)) for n in range(1, 80)]
    assert {"east", "north", "over"} < {point.node for point in manager.schedule("a")}
    assert cleared_to(steps, "b") == "side"


def test_agv_that_is_pushed_across_the_site_causes_few_replans():
    manager, jobs = FleetManager(ladder(20), [Agv("pushed"), Agv("other")]), 0
    for tick in range(300):
        manager.report_pose("pushed", tick / 20, -min(tick / 20, 3), 0.0, tick / 10)
        manager.report_pose("other", 30, 2, 0.0, tick / 10)
        if job := manager.planning_job(tick / 10):
            manager.adopt(job.run(), tick / 10)
            jobs += 1
        manager.step(tick / 10)
    assert 3 <= jobs <= 12


def test_space_of_an_agv_that_is_lost_again_and_again_stays_small():
    manager, most = FleetManager(line(40), [Agv("a")]), 0
    for tick in range(1000):
        pose = 2.0 * (tick // 25), 0.6 + 0.35 * (tick // 25 % 2)
        if space := turn(manager, tick / 10, a=pose).spaces.get("a"):
            most = max(most, len(space.earlier))
    assert most == MOST_EARLIER


@pytest.mark.parametrize("seed", range(3))
def test_agv_that_stops_short_is_brought_to_within_the_tolerance_of_each_stop(seed):
    shift = Shift(line(5), "a@c0", options=SimOptions(seed, stop_short=0.28))
    shift.send("t", "c2", "c4", "c1")
    assert shift.run().all_done()
    assert all(shift.times_at("a", stop, within=0.101) for stop in ("c2", "c4", "c1"))


@pytest.mark.parametrize("seed", range(6))
def test_agv_that_has_a_long_stall_just_short_of_its_stop_still_gets_there(seed):
    shift = Shift(line(3), "a@c0", options=SimOptions(seed, stop_short=0.28))
    shift.send("t", "c2")
    while shift.run(0.1).agvs["a"].x < 3.71:
        pass
    shift.apply(Stall("a", 100))
    assert shift.run().all_done()


@pytest.mark.parametrize("short", [0.12, 0.28])
@pytest.mark.parametrize("upset", ["restart", "cancel"])
def test_stop_is_not_served_from_where_the_agv_rested_short_of_a_hold(upset, short):
    shift = Shift(line(3), Agv("a", "c0", speed=0.1))
    shift.send("t", "c1")
    while shift.run(0.1).agvs["a"].x < 2 - short:
        pass
    shift.apply(Stall("a", 12))
    if upset == "restart":
        shift.restart()
    else:
        shift.apply(Cancel("t"))
        shift.run(4).send("t2", "c1")
    assert "done" not in shift.run(7).states().values()
    assert "done" in shift.run().states().values()
    assert shift.at("a") == "c1"


def test_agv_that_rested_short_of_a_hold_at_a_charger_is_brought_onto_it():
    roadmap = line(1, {"plug": (2, 0, "charger")}, "c0 plug")
    shift = Shift(roadmap, Agv("a", "c0", speed=0.1, range=1000, battery=0.1))
    while shift.run(0.1).agvs["a"].x < 1.75:
        pass
    shift.agvs["a"].drive.forget_path()
    shift.agvs["a"].follow = lambda *_: None
    shift.restart().run(5)
    del shift.agvs["a"].follow
    assert shift.run().agvs["a"].battery > 0.8


@pytest.mark.parametrize("upset", ["restart", "cancel"])
def test_agv_that_was_asked_to_reach_its_stop_may_rest_short_again_if_that_is_only_a_hold(upset):
    shift = Shift(line(3), Agv("a", "c0", speed=0.1))
    shift.send("t", "c1")
    while shift.run(0.1).agvs["a"].x < 1.8:
        pass
    shift.apply(Stall("a", 100))
    shift.restart().run(6)
    assert shift.manager._traffic.agvs["a"].is_driving
    if upset == "restart":
        shift.manager._traffic.outbox.changed(shift.manager._traffic.agvs["a"])
        shift.run(0.1).restart()
    shift.apply(Cancel("t"))
    assert shift.run(6).agv_status("a").activity == "idle"
