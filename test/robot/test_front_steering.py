"""The follower on a forklift. With -s, the first test prints the figures in the manual."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from rig import Rig
from shapely.geometry import MultiPoint, Point
from shapely.ops import unary_union

from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.motion import BEND_ZONE, SHARP_BEND, turn
from gaco_fleet.model.plan import Waypoint

FORKS = ((1.4, 0.45), (1.4, -0.45), (-0.6, -0.45), (-0.6, 0.45))
FORKLIFT = Agv("f", speed=1.2, reverse_speed=0.4, accel=0.6, turn_rate=0.6, footprint=FORKS)
NORTH = math.pi / 2


def path(*poses):
    return tuple(
        Waypoint(None, x, y, 0, max(hold, default=0), yaw=yaw) for x, y, yaw, *hold in poses
    )


def course(*steps):
    """Each step is a turn, and then a move that may be negative."""
    poses = [(0.0, 0.0, 0.0)]
    for angle, length in steps:
        x, y, yaw = poses[-1]
        yaw += angle
        poses += [(x, y, yaw), (x + length * math.cos(yaw), y + length * math.sin(yaw), yaw)]
    return poses


COURSE = course(
    (0, 4), (0.3, 3), (-0.3, 2), (NORTH, 5), (0, -5), (-2, 0), (-2, 3), (0, -2), (0.2, -2)
)


def drive(rig, waypoints, seconds):
    """Returns the true poses."""
    poses = []
    rig.follower.follow(waypoints)
    rig.run(seconds, until=lambda: poses.append((rig.x, rig.y, rig.yaw)))
    return poses


def corners(x, y, yaw):
    cos, sin = math.cos(yaw), math.sin(yaw)
    return [(x + a * cos - b * sin, y + a * sin + b * cos) for a, b in FORKS]


def hull(*poses):
    return MultiPoint([corner for pose in poses for corner in corners(*pose)]).convex_hull


def swept(poses):
    """The floor that is kept free: moves, turns, and both headings near a gentle bend."""
    parts = []
    for a, b in pairwise(poses):
        steps = np.linspace(a, b, 2 + round(abs(b[2] - a[2]) / 0.03))
        parts += [hull(*pair) for pair in pairwise(steps)]
    for before, a, b, after in zip(poses, poses[1:], poses[2:], poses[3:], strict=False):
        for far in (before, after) if 0 < abs(b[2] - a[2]) <= SHARP_BEND else ():
            way = np.subtract(far, a)[:2]
            edge = a[:2] + BEND_ZONE * way / np.hypot(*way)
            parts.append(hull(a, b, (*edge, a[2]), (*edge, b[2])))
    return unary_union(parts)


@pytest.mark.parametrize(
    ("noise", "delay", "most"), [(0, 2, 0.02), (0.01, 2, 0.05), (0.01, 3, 0.05)]
)
def test_corners_stay_near_the_swept_space(noise, delay, most):
    space, worst = swept(COURSE), 0.0
    for seed in range(5 if noise else 1):
        rig = Rig(agv=FORKLIFT, noise=noise, delay=delay, seed=seed)
        poses = drive(rig, path(*COURSE), 90)
        assert math.dist(poses[-1][:2], COURSE[-1][:2]) < 0.05
        assert abs(turn(poses[-1][2], COURSE[-1][2])) < 0.03
        assert -0.4 <= min(speed for speed, _ in rig.commands) < -0.39
        assert max(abs(rate) for _, rate in rig.commands) <= 0.6
        points = [corner for pose in poses[::4] for corner in corners(*pose)]
        worst = max(worst, *(space.distance(Point(point)) for point in points))
    print(f"noise {noise}, commands {50 * delay} ms late: a corner is {worst:.3f} m outside")
    assert worst < most


def test_it_turns_the_long_way_round_without_a_stop_when_the_path_is_sent_again():
    rig, turns = Rig(agv=FORKLIFT), path((0, 0, 0), (0, 0, -2), (0, 0, -4))
    drive(rig, turns, 4)
    poses = drive(rig, turns, 6)
    assert poses[-1] == pytest.approx((0, 0, -4), abs=0.01)
    assert {rate for _, rate in rig.commands[10:110]} == {-0.6}


def test_it_holds_before_it_backs_out():
    rig = Rig(agv=FORKLIFT)
    assert drive(rig, path((0, 0, 0), (2, 0, 0, 15), (0, 0, 0)), 15)[-1][0] == pytest.approx(
        2, abs=0.02
    )
    rig.run(10)
    assert (rig.x, rig.yaw) == pytest.approx((0, 0), abs=0.02)


def test_it_does_not_swing_round_for_a_nudge_from_the_side():
    rig = Rig(agv=FORKLIFT, pose=(1.9, 0.08, 0))
    poses = drive(rig, path((1.9, 0.08, 0), (2, 0, 0)), 10)
    assert max(abs(yaw) for *_, yaw in poses) < 0.06
    assert rig.x == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("agv", "yaw", "trouble"),
    [(FORKLIFT, 2, "off its path"), (replace(FORKLIFT, reverse_speed=None), 0, "no reverse_speed")],
)
def test_it_stands_if_it_cannot_drive_its_path(agv, yaw, trouble):
    rig = Rig(agv=agv, pose=(0, 0, yaw))
    assert set(drive(rig, path((0, 0, 0), (-2, 0, 0)), 2)) == {(0, 0, yaw)}
    assert trouble in rig.follower.trouble


@pytest.mark.parametrize("agv", [FORKLIFT, Agv("disc")], ids=["front", "disc"])
def test_it_keeps_to_the_paths_speed_limit_and_to_the_limits_of_its_load(agv):
    rig = Rig(agv=replace(agv, accel=0.6, loaded=Loaded(accel=0.2, turn_rate=0.25)))
    rig.follower.load(True)
    start, end, *rest = path((0, 0, 0), (3, 0, 0), (3, 0, NORTH), (3, 0.1, NORTH))
    drive(rig, (start, replace(end, speed_limit=0.3), *rest), 30)
    assert tuple(map(max, zip(*rig.commands, strict=True))) == pytest.approx((0.3, 0.25))
    assert rig.changes()[0] == pytest.approx(0.2)
