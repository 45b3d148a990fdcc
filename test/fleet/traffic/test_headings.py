"""AGVs with a front in traffic: turns, wrong headings, loads, doors and lifts."""

import math
from dataclasses import replace

import pytest
from fleet.shift import IMPERFECT, Shift
from shapely.geometry import Point, Polygon
from sites import site
from towers import BuildingShift, gateway, soak, tower

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.commands import AddAgv, Cancel
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.outline import outline
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.simulation.run import SimOptions

BOX = ((1.4, 0.3), (1.4, -0.3), (-0.6, -0.3), (-0.6, 0.3))
FORKLIFT = Agv("f", "a", footprint=BOX, reverse_speed=0.5, turn_rate=1.0, yaw=0.0)
# A disc can pass along y = 1.2 unless the forklift at `a` points towards it.
BESIDE = site({"a": (0, 0), "b": (6, 0), "u": (-4, 1.2), "v": (4, 1.2)}, "a b", "u v")


def settle(manager, start, seconds, **poses):
    """Report these poses for a while. Returns the last path of each AGV."""
    paths = {}
    for tick in range(round(10 * seconds)):
        now = start + tick / 10
        for name, pose in poses.items():
            manager.report_pose(name, *pose, now)
        if job := manager.planning_job(now):
            manager.adopt(job.run(), now)
        paths |= manager.step(now).paths
    return paths


@pytest.mark.parametrize(("yaw", "passes"), [(0.1, True), (0.55, False), (1.2, False)])
def test_a_pose_with_the_wrong_heading_holds_the_space_that_it_covers(yaw, passes):
    manager = FleetManager(BESIDE, [FORKLIFT, Agv("d")], Settings(lookahead=20))
    settle(manager, 0, 1, f=(0, 0, 0), d=(-4, 1.2, 0))
    settle(manager, 1, 0.3, f=(0, 0, yaw), d=(-4, 1.2, 0))
    manager.submit(Task("t", (Stop("v"),), "d"), 1.3)
    paths = settle(manager, 1.3, 2, f=(0, 0, yaw), d=(-4, 1.2, 0))
    assert any(point.x > 0.1 for point in paths.get("d", ())) is passes


def test_the_space_of_a_turn_is_held_until_the_turn_is_seen():
    corner = site({"a": (0, 0), "n": (0, 6), "u": (1.15, 1.15), "v": (5, 5)}, "a n", "v u")
    manager = FleetManager(corner, [FORKLIFT, Agv("d")])
    manager.submit(Task("north", (Stop("n"),), "f", priority=1), 0)
    settle(manager, 0, 1, f=(0, 0, 0), d=(5, 5, 0))
    manager.submit(Task("in", (Stop("u"),), "d"), 1)
    for step in range(40):
        at = 5 - min(step / 14, 2.4)
        paths = settle(manager, 1 + step / 10, 0.1, f=(0, 0, step / 100), d=(at, at, 0))
        assert all(point.node != "u" for point in paths.get("d", ()))
    for step in range(4, 17):
        paths |= settle(manager, 5 + step / 10, 0.1, f=(0, 0, min(step / 10, 1.57)), d=(at, at, 0))
    assert paths["d"][-1].node == "u"


@pytest.mark.parametrize("pose", [(0, 0, -2.5), (0.9, 0.0, math.pi), (1.0, -0.5, 0.2)])
def test_it_rejoins_without_sliding(pose):
    shift = Shift(BESIDE, FORKLIFT)
    shift.place("f", *pose[:2])
    shift.agvs["f"].drive.yaw = pose[2]
    shift.send("t", "b")
    assert shift.run().all_done()
    assert shift.at("f") == "b"
    assert not shift.warnings


def test_across_its_lane_it_is_not_turned_and_says_so():
    shift = Shift(BESIDE, FORKLIFT)
    shift.place("f", 1.0, 0.0)
    shift.agvs["f"].drive.yaw = -1.5
    shift.send("t", "b")
    assert "stands across" in shift.run().agv_status("f").reason
    assert not shift.paths["f"]


def loading_bay():
    points = {"a": (0, 0), "b": (8, 0), "up": (4, 3)}
    roadmap = site(points, "a up b", lanes=[Lane("a", "b", load="empty")])
    return Shift(roadmap, Agv("d", "a", loaded=Loaded(radius=0.5, speed=0.5)))


@pytest.mark.parametrize("upset", ["none", "restart", "cancel"])
def test_a_load_stays_on_until_it_is_dropped(upset):
    shift = loading_bay()
    shift.send("t", Stop("b", 2, action="pick"), Stop("a", 20, action="drop"))
    while not shift.run(0.1).agv_status("d").loaded:
        assert shift.now < 20
    shift.run(3)
    if upset == "restart":
        shift.restart()
    elif upset == "cancel":
        shift.apply(Cancel("t"))
        shift.run(5).send("t2", Stop("a", action="drop"))
    assert shift.run(1).agv_status("d").loaded
    assert not shift.run().agv_status("d").loaded
    assert shift.times_at("d", "up") and shift.at("d") == "a"
    assert any(point.speed_limit == 0.5 for path in shift.paths["d"] for point in path)


def test_a_drop_that_is_cancelled_leaves_the_agv_loaded():
    shift = loading_bay()
    shift.send("t", Stop("b", action="pick"), Stop("a", 30, action="drop"), "b")
    shift.run(50).apply(Cancel("t"))
    shift.send("back", "b")
    assert shift.run().agv_status("d").loaded
    assert shift.times_at("d", "up")[-1] > 50


def test_an_agv_that_could_not_leave_a_dead_end_is_sent_there_only_by_name():
    roadmap = site({"a": (0, 0), "b": (4, 0), "bay": (8, 0, "no_turn")}, "a b bay")
    shift = Shift(roadmap, replace(FORKLIFT, reverse_speed=None))
    shift.send("any", "bay")
    assert 'could leave "bay" again' in shift.run().status["any"].reason
    shift.send("named", "bay", agv="f")
    assert shift.run().states()["named"] == "done"


def test_its_forks_do_not_touch_a_door_that_is_shut():
    shift = BuildingShift(gateway(bypass=False), FORKLIFT)
    shift.apply(Jam(next(iter(shift.devices)), 20))
    shift.send("t", "d")
    body = shift.run(19).agvs["f"]
    assert body.x > 1
    assert Polygon(outline(FORKLIFT, body.x, body.y, body.yaw)).distance(Point(7, 0)) > 0
    assert shift.run().all_done()


@pytest.mark.parametrize("seed", range(3))
def test_mixed_shapes_share_lifts_and_doors(seed):
    small = replace(FORKLIFT, footprint=((0.9, 0.3), (0.9, -0.3), (-0.4, -0.3), (-0.4, 0.3)))
    cart = replace(small, name="cart", start="far2", reverse_speed=None)
    options = SimOptions(seed=seed, **(IMPERFECT if seed else {}))
    fleet = replace(small, start="hall1"), cart, "disc@room1"
    shift = BuildingShift(tower(doors=True, seconds=3), *fleet, options=options, ants=5)
    soak(shift, seed, seconds=100, tasks_open=3)
    assert shift.keeps_margin()


def test_a_plain_disc_can_join_a_fleet_that_has_only_fronts():
    shift = Shift(BESIDE, replace(FORKLIFT, yaw=1.2)).run(1)
    shift.apply(AddAgv(Agv("d", "u")))
    shift.send("past", "v", agv="d")
    assert shift.run().all_done()
    assert shift.keeps_margin()
    assert abs(shift.agvs["f"].yaw - 1.2) > 0.5 or shift.at("f") != "a"


@pytest.mark.parametrize(("yaw", "passes"), [(0.0, True), (None, False)])
def test_an_unseen_agv_without_a_given_heading_holds_its_turning_circle(yaw, passes):
    settings = Settings(lookahead=20, startup_wait=0.1)
    manager = FleetManager(BESIDE, [replace(FORKLIFT, yaw=yaw), Agv("d")], settings)
    manager.submit(Task("t", (Stop("v"),), "d"), 0)
    paths = settle(manager, 0, 2, d=(-4, 1.2, 0))
    assert any(point.x > 0.1 for point in paths["d"]) is passes
