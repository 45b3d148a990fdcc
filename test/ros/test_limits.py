"""Headings, speed limits and loads on their way from the manager to a robot."""

from dataclasses import replace

import pytest
from std_msgs.msg import Float64MultiArray

from gaco_fleet.adapters.ros.agv_topics import _SpeedLimitTopic
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.ros.convert import path_bytes, read_path
from gaco_fleet.ros.limits import LimitListener, limits_of, read_limits
from gaco_fleet.ros.wire import decode_path

PLAIN = tuple(Waypoint(None, x / 3, 0.0, x, x) for x in range(3))
SLOWED = (*PLAIN[:2], replace(PLAIN[2], speed_limit=0.25))


def test_turns_holds_and_reverse_moves_survive_a_path_message():
    rows = [(0, 0, 0, 0.0), (0, 1, 4, 1.0), (0, 5, 5, 3.0), (2, 9, 9, 3.0)]
    path = tuple(Waypoint(None, x, 0, arrive, depart, yaw=yaw) for x, arrive, depart, yaw in rows)
    poses = decode_path(path_bytes(path, Roadmap({}, ()), 0, 100))
    read = read_path(poses, 100, has_front=True)
    assert [(p.x, p.arrive, p.depart, p.yaw) for p in read] == [pytest.approx(row) for row in rows]
    assert [(p.x, p.yaw) for p in read_path(poses, 100, has_front=False)] == [(0, None), (2, None)]


def test_rows_that_make_no_sense_are_left_out():
    data = [0, 0, 1, 0, float("nan"), 0, 0, 2, 0, -1, 0, 0, 3, 0, 0.5, 7]
    assert read_limits(Float64MultiArray(data=list(map(float, data)))) == {(0, 0, 3, 0): 0.5}


def test_limit_holds_whichever_comes_first_and_ends_with_its_manager(site):
    node, paths = site.user.node, []
    robot, manager = LimitListener(node, Agv("a"), paths.append, None), _SpeedLimitTopic(node, "a")
    robot.follow(PLAIN)
    manager.publish(limits_of(SLOWED))
    site.wait(lambda: len(paths) == 2)
    robot.follow(PLAIN[1:])
    manager.close()
    site.wait(lambda: not node.count_publishers("/a/speed_limits"))
    robot.follow(PLAIN)
    assert paths == [PLAIN, SLOWED, SLOWED[1:], PLAIN]
