import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.motion import BEND_ZONE, turn
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.options import SimOptions

TICK = 0.02
QUARTER = math.pi / 2


def make(options=None, **limits):
    agv = Agv("a", **{"reverse_speed": 0.5, "turn_rate": QUARTER / 2} | limits)
    return SimAgv(agv, (0, 0, 0), SpeedLimits(Roadmap({}, ())), list, options or SimOptions())


def path(*poses):
    """Each pose is x, y, yaw and perhaps the time until which to hold there."""
    return tuple(
        Waypoint(None, x, y, 0, max(hold, default=0), yaw=yaw) for x, y, yaw, *hold in poses
    )


def drive(agv, waypoints, now=0.0, until=200.0):
    """The times and true poses up to the end of a path."""
    agv.follow(waypoints, now)
    track = [(now, agv.x, agv.y, agv.yaw)]
    while agv.has_path and now < until - 1e-9:
        agv.advance(now, now + TICK)
        now += TICK
        track.append((now, agv.x, agv.y, agv.yaw))
    return track


def ends(*row):
    return pytest.approx(row, abs=1.5 * TICK)


def test_it_turns_the_long_way_round_if_its_path_does():
    turns = path((0, 0, 0), (0, 0, -QUARTER), (0, 0, math.pi), (0, 0, QUARTER), (0, 1, QUARTER))
    track = drive(make(), turns)
    assert track[round(1 / TICK)][3] == pytest.approx(-QUARTER / 2)
    assert track[-1] == ends(7, 0, 1, QUARTER)


def test_it_stops_before_it_backs_out_at_its_reverse_speed():
    track = drive(make(accel=1), path((0, 0, 0), (3, 0, 0), (0, 0, 0)))
    assert track[-1] == ends(4 + 6.5, 0, 0, 0)
    assert {yaw for *_, yaw in track} == {0}


def test_agv_that_cannot_reverse_stops_where_it_would_have_to():
    agv = make(reverse_speed=None, footprint=((1, 0), (-1, 1), (-1, -1)))
    assert drive(agv, path((0, 0, 0), (3, 0, 0), (0, 0, 0)))[-1] == ends(3, 3, 0, 0)


def test_it_does_not_slide_to_a_point_beside_it():
    assert drive(make(), path((0, 0, 0), (0, 0.2, 0)))[-1] == ends(0, 0, 0, 0)


def test_gentle_bend_is_rounded_near_its_corner_at_the_turn_rate():
    end = (4 + 3 * math.cos(0.3), 3 * math.sin(0.3), 0.3)
    track = drive(make(turn_rate=0.3), path((0, 0, 0), (4, 0, 0), (4, 0, 0.3), end))
    turning = [(x, y) for _, x, y, yaw in track if 1e-9 < yaw < 0.3 - 1e-9]
    assert len(set(turning)) == pytest.approx(1 / TICK, abs=2)
    assert max(math.dist(at, (4, 0)) for at in turning) <= BEND_ZONE
    assert track[-1] == ends(7.5, *end)


def test_new_path_is_picked_up_in_the_middle_of_a_turn():
    agv, turning = make(), path((0, 0, 0), (0, 0, 2), (0, 0, 4))
    drive(agv, turning, until=4)
    track = drive(agv, turning + path((0, 0, 5)), 4)
    assert track[-1] == ends(4 + (5 - math.pi) / (QUARTER / 2), 0, 0, 5 - math.tau)


def test_turn_that_is_taken_back_is_undone():
    agv = make()
    drive(agv, path((0, 0, 0), (0, 0, 2)), until=1)
    assert drive(agv, path((0, 0, 0)), 1)[-1] == ends(2, 0, 0, 0)


def test_path_that_is_sent_again_while_it_backs_out_does_not_send_it_in_again():
    agv, in_and_out = make(), path((0, 0, 0), (3, 0, 0), (0, 0, 0))
    drive(agv, in_and_out, until=5)
    assert drive(agv, in_and_out, 5)[-1] == ends(9, 0, 0, 0)


def test_it_holds_before_it_turns():
    assert drive(make(), path((0, 0, 0), (1, 0, 0, 5), (1, 0, QUARTER)))[-1][0] == pytest.approx(
        7, abs=0.03
    )


def test_after_stopping_short_it_drives_up_to_the_node_before_it_turns():
    agv = make(SimOptions(stop_short=0.2))
    assert drive(agv, path((0, 0, 0), (2, 0, 0)))[-1][1] < 1.99
    assert drive(agv, path((2, 0, 0), (2, 0, 1)), 5)[-1][1:] == pytest.approx((2, 0, 1))


@pytest.mark.parametrize("reverse_speed", [None, 0.5], ids=["disc", "front"])
def test_speed_limit_in_the_path_holds_for_its_move_only(reverse_speed):
    start, slow, last = path((0, 0, 0), (2, 0, 0), (4, 0, 0))
    agv = make(reverse_speed=reverse_speed)
    drive(agv, (start, slow, last), until=1)
    track = drive(agv, (start, replace(slow, speed_limit=0.25), last), 1)
    assert track[-1] == ends(1 + 4 + 2, 4, 0, 0)


def test_loaded_agv_turns_at_its_loaded_rate():
    agv = make(loaded=Loaded(turn_rate=0.25))
    assert agv.load(True) and not agv.load(True)
    assert drive(agv, path((0, 0, 0), (0, 0, 1)))[-1] == ends(4, 0, 0, 1)


def random_poses(random):
    poses = [(0.0, 0.0, 0.0)]
    for _ in range(8):
        x, y, yaw = poses[-1]
        if angle := random.choice([0, random.uniform(-0.34, 0.34), random.uniform(-2, 2)]):
            yaw = turn(0, yaw + angle)
            poses.append((x, y, yaw))
        length = random.uniform(0.1, 2) * random.choice([1, 1, -1])
        poses.append((x + length * math.cos(yaw), y + length * math.sin(yaw), yaw))
    return poses


@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_its_limits_and_never_slides_while_its_path_grows(seed):
    random, error = Random(seed), 0.05 * (seed % 2)
    options = SimOptions(seed, stalls=2, slowdown=0.5, pose_error=error, stop_short=error)
    agv, poses = make(options, accel=random.choice([0.5, math.inf])), random_poses(random)
    track, cleared = [(0.0, 0.0, 0.0, 0.0)], 2
    while agv.has_path or cleared <= len(poses):
        now = track[-1][0]
        cleared += not agv.has_path or (cleared <= len(poses) and random.random() < 0.2)
        track += drive(agv, path(*poses[:cleared]), now, now + 0.3)[1:]
        assert now < 200
    assert math.dist(track[-1][1:3], poses[-1][:2]) <= 3 * error + 1e-6
    assert track[-1][3] == pytest.approx(poses[-1][2])
    driven = sum(math.dist(a[1:3], b[1:3]) for a, b in pairwise(track))
    assert driven == pytest.approx(
        sum(math.dist(a[:2], b[:2]) for a, b in pairwise(poses)), abs=8 * error + 0.1
    )
    for (_, x, y, yaw), (_, next_x, next_y, next_yaw) in pairwise(track):
        assert abs(turn(yaw, next_yaw)) <= QUARTER / 2 * TICK + 1e-6
        ahead = (next_x - x) * math.cos(yaw) + (next_y - y) * math.sin(yaw)
        aside = (next_y - y) * math.cos(yaw) - (next_x - x) * math.sin(yaw)
        assert -0.52 * TICK <= ahead <= 1.03 * TICK
        assert abs(aside) <= math.tan(0.45) * abs(ahead) + 1e-3
