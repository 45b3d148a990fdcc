import numpy as np
import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, RemoveAgv, SetLane
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane, Zone
from gaco_fleet.model.status import Controls, Saved, Space
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.planning.graph import footprint
from gaco_fleet.scenario.model import Silence, Stall
from gaco_fleet.verify.clearances import UnsafeClearanceError


def turn(manager, now, **poses):
    for agv, (x, y) in poses.items():
        manager.report_pose(agv, x, y, 0.0, now)
    if job := manager.planning_job(now):
        manager.adopt(job.run(), now)
    return manager.step(now)


def test_silent_agv_keeps_all_it_was_cleared_for_and_its_task_goes_to_another():
    shift = Shift(ladder(10), "quiet@c3", "other@c0")
    shift.send("t", "c9")
    shift.run(0.5)
    cleared = [point.node for point in shift.paths["quiet"][-1]]
    shift.apply(Silence("quiet", 100))
    assert (shift.run(60).status["t"].state, shift.status["t"].agv) == ("done", "other")
    assert not any(shift.times_at("other", node) for node in cleared)
    assert sum("quiet has gone silent" in warning for warning in shift.warnings) == 1


def test_silent_agv_keeps_a_task_that_it_has_started():
    shift = Shift(ladder(10), "quiet@c3", "other@c0")
    shift.send("t", "c3", "c9")
    shift.run(1).apply(Silence("quiet", 60))
    assert shift.run(30).status["t"].reason == "quiet has gone silent"
    assert (shift.run().status["t"].state, shift.status["t"].agv) == ("done", "quiet")


def test_agv_that_has_not_reported_is_kept_clear_of_at_its_start():
    shift = Shift(ladder(6), "a@c0", "unseen@c3")
    shift.apply(Silence("unseen", 1e9))
    shift.send("t", "c5")
    assert shift.run(2.5).at("a") == "c0"
    assert shift.run(30).all_done()
    assert not shift.times_at("a", "c3")
    assert "no pose yet from unseen" in shift.warnings[0]


def test_start_of_an_unseen_agv_is_not_believed_where_another_is_seen():
    manager = FleetManager(line(4), [Agv("a", "c3"), Agv("unseen", "c0")])
    manager.submit(Task("t", (Stop("c1"),)), 0.0)
    turn(manager, 0.0, a=(0, 0))
    assert turn(manager, 3.0, a=(0, 0)).paths["a"][-1].node == "c1"


@pytest.mark.parametrize("start", [(2.7, 0), (2.7, 0.6), (-0.5, 0.2)])
def test_agv_that_starts_between_nodes_or_beside_a_lane_is_led_onto_the_graph(start):
    shift = Shift(line(5), "a@c0")
    shift.place("a", *start)
    shift.send("t", "c4")
    assert shift.run().all_done()


def test_agv_that_starts_on_a_one_way_lane_goes_on_along_it():
    shift = Shift(line(1, {"c1": (2, 0)}, lanes=[Lane("c0", "c1", one_way=True)]), "a@c0")
    shift.place("a", 0.4, 0)
    assert shift.run().at("a") == "c1"


@pytest.mark.parametrize("places", [(0.0, 0.65), (3.0, 3.62), (1.9, 2.55)])
def test_agvs_that_start_too_near_each_other_move_apart(places):
    shift = Shift(line(6), "a@c0", "b@c1")
    for agv, x in zip("ab", places, strict=True):
        shift.place(agv, x, 0)
    shift.send("east", "c5", agv="b")
    shift.send("west", "c1", agv="a")
    assert shift.run().all_done()


def test_one_of_two_agvs_that_start_in_a_zone_leaves_it():
    shift = Shift(line(7, zones=[Zone("door", ("c2", "c3"))]), "a@c2", "b@c3")
    shift.send("west", "c0", agv="a")
    shift.send("east", "c6", agv="b")
    assert shift.run().all_done()


def test_agv_far_off_the_graph_is_reported_and_rejoins_once_it_is_brought_near():
    shift = Shift(line(5), "a@c0")
    shift.place("a", 4, 3)
    shift.send("t", "c4", agv="a")
    assert shift.run().status["t"].reason == "a is off the lanes"
    assert shift.warnings == ['a is off the lanes; it is 3.00 m from the nearest node, "c2"']
    shift.place("a", 4, 0.5)
    assert shift.run(30).all_done()


def test_agv_off_the_graph_is_an_obstacle_where_it_is():
    shift = Shift(ladder(6), "a@c0", "stray@u5", rejoin_distance=0.1)
    shift.place("stray", 5, -0.4)
    shift.send("t", "c5", agv="a")
    assert shift.run().all_done()
    assert shift.times_at("a", "u2")


def test_agv_that_is_pushed_off_its_path_rejoins_and_finishes():
    shift = Shift(line(12), "a@c0")
    shift.send("t", "c11")
    shift.run(3).agvs["a"].follow([Waypoint(None, 3, 0, 0, 0), Waypoint(None, 3.5, 0.6, 0, 0)], 3)
    assert shift.run().all_done()
    assert len(shift.warnings) == 1
    assert "a left its cleared path" in shift.warnings[0]
    assert '"c2"' in shift.warnings[0]


def test_pose_that_jumps_ahead_frees_nothing_behind_it():
    manager = FleetManager(line(12, {"bay": (2, 2)}, "c1 bay"), [Agv("a"), Agv("b")])
    manager.submit(Task("ahead", (Stop("c11"),), "a"), 0.0)
    manager.submit(Task("behind", (Stop("c0"),), "b"), 0.0)
    poses = [(0, 0)] * 5 + [(5.5, 0)] * 5 + [(0, 0)] * 50
    changes = [turn(manager, n / 10, a=pose, b=(2, 2)) for n, pose in enumerate(poses)]
    assert all(len(step.paths.get("b", [0])) == 1 for step in changes)
    assert [warning[:14] for step in changes for warning in step.warnings] == ["a jumped 5.5 m"]
    assert [step.paths["a"][0].x for step in changes if "a" in step.paths][-1] == 0


def test_agv_that_stands_off_its_node_is_straightened_before_another_passes():
    roadmap = line(5, {"bay": (4, 0.75), "exit": (4, 3)}, "bay exit")
    shift = Shift(roadmap, "a@c0", "idle@bay").run(2)
    shift.place("idle", 4, 0.5)
    shift.run(1).send("t", "c4", agv="a")
    assert shift.run().all_done()


def test_standing_agv_backs_away_from_a_stray_that_stops_beside_it():
    shift = Shift(line(6), "a@c2", "stray@c5", rejoin_distance=0.1)
    shift.run(1).place("stray", 4.4, 0.5)
    shift.apply(Stall("stray", 1e9))
    shift.run(1).send("t", "c0", agv="a")
    assert shift.run(60).all_done()


def test_no_clearance_grows_while_a_plan_is_being_made():
    manager = FleetManager(line(12), [Agv("a")])
    manager.submit(Task("t", (Stop("c11"),)), 0.0)
    end = turn(manager, 0.0, a=(0, 0)).paths["a"][-1].x
    job = manager.planning_job(2.5)
    manager.report_pose("a", 2.5, 0, 0, 2.5)
    assert manager.step(2.5).paths["a"][-1].x == end
    manager.adopt(job.run(), 2.6)
    assert manager.step(2.6).paths["a"][-1].x > end


@pytest.mark.parametrize("command", [Cancel("t"), SetLane("c0", "c1", True), RemoveAgv("a")])
def test_plan_that_a_command_has_overtaken_clears_nothing(command):
    manager = FleetManager(line(4), [Agv("a")])
    turn(manager, 0.0, a=(0, 0))
    manager.submit(Task("t", (Stop("c3"),)), 0.1)
    job = manager.planning_job(0.1)
    manager.command(command, 0.1)
    manager.adopt(job.run(), 0.1)
    assert not manager.step(0.1).paths
    assert not turn(manager, 0.2, a=(0, 0)).paths


def test_clearance_from_before_a_restart_is_kept_until_its_agv_is_seen_to_finish_it():
    agvs = (Agv("a"), Agv("b"))
    path = tuple(Waypoint(f"c{n}", 2.0 * n, 0.0, 0.0, 0.0) for n in range(4))
    saved = Saved((), {"a": Space(path)}, Controls(agvs))
    manager = FleetManager(line(5, {"bay": (2, 2)}, "c1 bay"), agvs, Settings(), saved)
    manager.submit(Task("t", (Stop("c0"),), "b"), 0.0)
    for tick in range(100):
        assert len(turn(manager, tick / 10, b=(2, 2)).paths.get("b", [0])) == 1
    assert turn(manager, 10.0, a=(3, 0), b=(2, 2)).paths["a"][-1].node == "c3"
    later = [turn(manager, 10 + n / 10, a=(min(3 + n / 10, 6), 0), b=(2, 2)) for n in range(1, 50)]
    assert [step.paths["b"][-1].node for step in later if "b" in step.paths] == ["c0"]


def test_verifier_stops_a_clearance_that_a_wrong_conflict_table_lets_through(monkeypatch):
    monkeypatch.setattr(footprint, "segment_to_segment", lambda start, *_: np.full(len(start), 9.0))
    nodes = {"w": (-1, 0), "e": (1, 0), "s": (0, -1), "n": (0, 1)}
    manager = FleetManager(site(nodes, "w e", "s n"), [Agv("a"), Agv("b")])
    manager.submit(Task("east", (Stop("e"),)), 0.0)
    manager.submit(Task("north", (Stop("n"),)), 0.0)
    with pytest.raises(UnsafeClearanceError, match="a and b"):
        turn(manager, 0.0, a=(-1, 0), b=(0, -1))
