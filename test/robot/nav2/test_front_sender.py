import math

import pytest

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.robot.nav2.attempts import Nav2Options
from gaco_fleet.robot.nav2.front_sender import FrontSender

HOME, BAY = (0, 0, 0), (3, 0, 0)


def path(*poses):
    return tuple(Waypoint(None, x, y, 0, max(t, default=0), yaw=yaw) for x, y, yaw, *t in poses)


@pytest.fixture
def sender():
    options = Nav2Options(retries=2, retry_delay=1)
    sender = FrontSender(Agv("a", reverse_speed=0.4), Roadmap({}, ()), options)
    sender.report_pose(*HOME)
    return sender


def succeed(sender, goal, pose, now):
    sender.report_pose(*pose)
    sender.end(goal.number, "succeeded", "", now)


def test_it_backs_out_only_after_the_goal_into_the_bay_has_ended(sender):
    sender.follow(path(HOME, BAY, HOME))
    goal = sender.next_goal(0)
    assert (goal.poses[-1], goal.reverse, sender.speed_limit()) == (BAY, False, math.inf)
    sender.report_pose(2.96, 0, 0)
    sender.follow(path(BAY, HOME))
    assert (sender.next_goal(3), sender.withdrawn) == (None, False)
    sender.end(goal.number, "succeeded", "", 3)
    goal = sender.next_goal(3)
    assert (goal.reverse, sender.speed_limit()) == (True, 0.4)
    assert (goal.poses[0], goal.poses[-1]) == (pytest.approx((2.96, 0, 0)), HOME)
    assert {yaw for *_, yaw in goal.poses} == {0}


def test_goal_grows_through_a_gentle_bend_and_ends_at_a_sharp_one(sender):
    far = (3 + 2 * math.cos(0.2), 2 * math.sin(0.2), 0.2)
    sender.follow(path(HOME, BAY))
    sender.next_goal(0)
    sender.follow(path(HOME, BAY, (3, 0, 0.2), far, (*far[:2], 2)))
    assert sender.next_goal(1).poses[-1] == far
    sender.report_pose(4, 0.2, 0.2)
    assert (sender.next_goal(2), sender.withdrawn) == (None, False)


def test_turns_are_one_spin_in_the_paths_direction_which_is_never_replaced(sender):
    turns = [HOME, (0, 0, -2), (0, 0, -4)]
    sender.follow(path(*turns))
    goal = sender.next_goal(0)
    assert goal.angle == pytest.approx(-4)
    sender.report_pose(0, 0, -3)
    sender.follow(path(*turns, (0, 0, -5)))
    assert (sender.next_goal(3), sender.withdrawn) == (None, False)
    succeed(sender, goal, (0, 0, -4.1), 4)
    assert sender.next_goal(4).angle == pytest.approx(-0.9)


def test_spin_that_always_overshoots_is_corrected_and_ends_with_advice(sender):
    sender.follow(path(HOME, (0, 0, 1), (math.cos(1), math.sin(1), 1)))
    yaw, angles = 0, []
    for now in range(20):
        if goal := sender.next_goal(now):
            angles.append(goal.angle)
            yaw += goal.angle + math.copysign(0.1, goal.angle)
            succeed(sender, goal, (0, 0, yaw), now)
    assert angles == pytest.approx([1, -0.1, 0.1])
    assert sender.stuck and "min_rotational_vel" in sender.cause


def test_heading_at_the_end_is_corrected_once(sender):
    sender.follow(path(HOME, BAY))
    succeed(sender, sender.next_goal(0), (3, 0, 0.2), 3)
    goal = sender.next_goal(3)
    assert (goal.angle, sender.withdrawn) == (pytest.approx(-0.2), False)
    succeed(sender, goal, BAY, 4)
    assert sender.next_goal(4) is None
    sender.report_pose(3, 0, 1)
    assert sender.next_goal(9) is None


def test_hold_before_a_turn_is_kept(sender):
    sender.follow(path((*HOME, 5), (0, 0, 1)))
    assert sender.next_goal(4) is None
    assert sender.next_goal(5).angle == 1


def test_goal_is_withdrawn_if_the_controller_turns_the_robot_round(sender):
    sender.follow(path(HOME, (-3, 0, 0)))
    sender.next_goal(0)
    sender.report_pose(0, 0, 0.7)
    assert sender.withdrawn
    sender.withdraw(1)
    assert sender.next_goal(9) is None
    assert "off its path" in sender.waits_for


def test_turn_that_is_taken_back_is_cancelled_and_undone(sender):
    sender.follow(path(HOME, (0, 0, 2)))
    sender.next_goal(0)
    sender.report_pose(0, 0, 0.5)
    sender.follow(path(HOME))
    assert sender.withdrawn
    sender.withdraw(1)
    assert sender.next_goal(1.5) is None
    assert sender.next_goal(2).angle == -0.5
