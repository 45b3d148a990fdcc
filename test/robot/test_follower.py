import math
from random import Random

import pytest
from rig import AGV, Rig, path
from sites import site

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.robot.follower import DriveOptions

HALF_MARGIN = ModelOptions().margin / 2


def winding(random, bend):
    points, heading = [(0, 0)], random.uniform(-3, 3)
    for _ in range(8):
        length = random.choice([0.05, 0.2, 0.5, 1, 3])
        heading += random.uniform(-bend, bend)
        x, y = points[-1]
        points.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    return points


@pytest.mark.parametrize("bend", [0.35, 1.5])
@pytest.mark.parametrize(("noise", "delay"), [(0, 0), (0, 3), (0.01, 2)])
@pytest.mark.parametrize(
    "agv", [AGV, Agv("a", None, 2, 0.3, 1, 2), Agv("a", None, 1.5, 0.3, 3, 0.5)]
)
def test_keeps_its_limits_and_the_lane_and_stops_short_of_the_end(agv, noise, delay, bend):
    for seed in range(3):
        points, rig = winding(Random(seed), bend), Rig(None, agv, (0, 0, 0), noise, delay, seed)
        rig.drive(*points)
        last, end = (complex(*point) for point in points[-2:])
        beyond = ((complex(rig.x, rig.y) - end) / (end - last)).real * abs(end - last)
        assert -HALF_MARGIN < beyond <= 0
        assert rig.worst_error(*points) < HALF_MARGIN
        assert all(0 <= v <= agv.speed and abs(w) <= agv.turn_rate for v, w in rig.commands)
        linear, angular = rig.changes()
        assert linear <= agv.accel + 1e-9
        assert angular <= DriveOptions().turn_accel + 1e-9
        assert rig.commands[-1] == (0, 0)


def test_does_not_slow_down_at_nodes_on_a_straight_as_its_clearance_grows():
    rig = Rig()
    for start in range(8):
        rig.follower.follow(path(*((x, 0) for x in range(start, start + 5))))
        rig.run(10, lambda end=start + 0.9: rig.x >= end)
    speeds = [speed for speed, _ in rig.commands]
    assert speeds == sorted(speeds)
    assert speeds[-1] == AGV.speed


def test_waits_out_a_hold():
    rig = Rig()
    rig.drive((0, 0), (2, 0, 15), (4, 0), seconds=30)
    assert 1.95 < max(x for time, x, _ in rig.trace if time <= 15) <= 2
    assert rig.x == pytest.approx(4, abs=HALF_MARGIN)


def test_keeps_to_the_speed_limit_of_a_lane():
    nodes = {"a": (0, 0), "b": (4, 0), "c": (6, 0), "d": (10, 0)}
    rig = Rig(site(nodes, "a b", "c d", lanes=[Lane("b", "c", speed_limit=0.3)]))
    rig.drive(*nodes.values())
    speeds = [(x, v) for (_, x, _), (v, _) in zip(rig.trace, rig.commands, strict=True)]
    assert max(v for x, v in speeds if 4 <= x <= 5.95) == pytest.approx(0.3)
    assert max(v for x, v in speeds if x > 6) == AGV.speed


def test_finishes_the_move_when_the_fleet_has_already_seen_it_arrive():
    rig = Rig()
    rig.follower.follow(path((0, 0), (2, 0)))
    rig.run(10, lambda: rig.x > 1.9)
    rig.drive((2, 0), seconds=5)
    assert 1.96 < rig.x <= 2


def test_does_not_go_back_for_a_waypoint_that_it_has_passed():
    rig = Rig()
    rig.drive((0, 0), (1, 0), (1, 1), seconds=20)
    rig.trace.clear()
    rig.drive((0, 0), (1, 0), (1, 1), (0, 1), seconds=20)
    assert rig.worst_error((1, 1), (0, 1)) < HALF_MARGIN
    assert rig.x == pytest.approx(0, abs=HALF_MARGIN)


def test_turns_round_in_a_dead_end():
    rig = Rig()
    rig.drive((0, 0), (2, 0), seconds=10)
    rig.drive((2, 0), (0, 0), seconds=15)
    assert 0 <= rig.x < HALF_MARGIN
    assert rig.worst_error((0, 0), (2, 0)) < HALF_MARGIN


def test_faces_as_its_last_node_says():
    rig = Rig(Roadmap({"dock": Node("dock", 1, 0, yaw=2.0)}, ()))
    rig.drive((0, 0), (1, 0), seconds=15)
    assert rig.yaw == pytest.approx(2, abs=0.05)


def test_commands_zero_while_its_pose_is_stale_and_then_goes_on():
    rig = Rig()
    rig.drive((0, 0), (10, 0), seconds=4)
    rig.reports = False
    rig.run(DriveOptions().pose_timeout + 0.05)
    rig.commands.clear()
    rig.run(5)
    assert set(rig.commands) == {(0, 0)}
    assert "no fresh pose" in rig.follower.trouble
    rig.reports = True
    rig.run(20)
    assert rig.x == pytest.approx(10, abs=HALF_MARGIN)


def test_does_not_cross_the_floor_to_reach_its_path():
    rig = Rig(pose=(0, 1, 0))
    rig.drive((0, 0), (4, 0), seconds=3)
    assert set(rig.commands) == {(0, 0)}
    assert "off its path" in rig.follower.trouble
    rig.drive((0, 1), (0, 0), (4, 0), seconds=20)
    assert (rig.x, rig.y) == pytest.approx((4, 0), abs=HALF_MARGIN)


def test_carries_on_from_where_it_is_put_on_its_path():
    rig = Rig()
    rig.drive((0, 0), (2, 0), (2, 4), seconds=8)
    rig.x, rig.y, rig.speed = 1, 0, 0
    rig.run(30)
    assert (rig.x, rig.y) == pytest.approx((2, 4), abs=HALF_MARGIN)


def test_stops_for_an_empty_path():
    rig = Rig()
    rig.drive((0, 0), (10, 0), seconds=3)
    rig.drive(seconds=10)
    assert rig.x < 4


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf])
def test_limit_must_be_a_positive_number(value):
    with pytest.raises(InputError, match="turn_accel must be above 0"):
        DriveOptions(turn_accel=value)


@pytest.mark.parametrize("delay", [0, 1, 2, 3])
def test_stops_within_a_centimetre_of_the_end_if_its_poses_are_exact(delay):
    rig = Rig(delay=delay)
    rig.drive((0, 0), (3, 0), seconds=10)
    assert 2.99 <= rig.x <= 3


@pytest.mark.parametrize("seed", range(3))
def test_does_not_hunt_at_the_end_if_its_poses_are_noisy(seed):
    rig = Rig(noise=0.02, seed=seed)
    rig.drive((0, 0), (3, 0), seconds=10)
    rig.commands.clear()
    for _ in range(5):
        rig.drive((0, 0), (3, 0), seconds=2)
    assert set(rig.commands) == {(0, 0)}


@pytest.mark.parametrize("length", [0.02, 0.05, 0.25])
@pytest.mark.parametrize("bearing", [0, 1.5, math.pi])
def test_drives_a_short_path_back_onto_its_node(length, bearing):
    rig = Rig()
    rig.drive((0, 0), (1, 0), seconds=6)
    rig.x, rig.y = 1 + length * math.cos(bearing), length * math.sin(bearing)
    for _ in range(10):  # the manager sees it there, and then repeats the path every second
        rig.run(1)
        rig.follower.follow(path((rig.x, rig.y), (1, 0)))
    assert math.dist((rig.x, rig.y), (1, 0)) < 0.01
    assert set(rig.commands[-20:]) == {(0, 0)}


def test_drives_the_whole_loop_of_a_path_that_crosses_itself_while_that_path_grows():
    rig, loop = Rig(noise=0.01), [(0, 0), (2, 0), (2, 1), (1, 1), (1, -1)]
    rig.follower.follow(path(*loop[:2]))
    rig.run(10, lambda: rig.x >= 0.98)
    rig.drive(*loop, seconds=30)
    assert max(y for _, _, y in rig.trace) > 0.95
    assert (rig.x, rig.y) == pytest.approx(loop[-1], abs=HALF_MARGIN)
