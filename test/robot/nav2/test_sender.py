import math
from itertools import pairwise

import pytest
from rig import path

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.robot.nav2.attempts import Nav2Options
from gaco_fleet.robot.nav2.sender import GoalSender

NODES = {"a": Node("a", 0, 0), "b": Node("b", 2, 0), "dock": Node("dock", 2, 2, yaw=3.0)}
ROADMAP = Roadmap(NODES, (Lane("a", "b"), Lane("b", "dock", speed_limit=0.4)))
A, B, DOCK = (0, 0), (2, 0), (2, 2)


@pytest.fixture
def sender():
    sender = GoalSender(Agv("agv"), ROADMAP, Nav2Options(retries=2, retry_delay=1, timeout=10))
    sender.follow(path(A, B))
    return sender


def goals_until_stuck(sender, outcome):
    count = 0
    for now in range(100):
        if goal := sender.next_goal(now):
            count += 1
            sender.end(goal.number, outcome, "NO_VALID_CONTROL", now)
    assert sender.stuck
    return count


def test_goal_has_close_poses_that_face_along_the_lanes_and_end_at_the_nodes_yaw(sender):
    sender.follow(path(A, B, DOCK))
    poses = sender.next_goal(0).poses
    assert max(math.dist(a[:2], b[:2]) for a, b in pairwise(poses)) <= 0.05 + 1e-9
    assert (poses[0], poses[40], poses[-1]) == ((*A, 0), (*B, math.pi / 2), (*DOCK, 3.0))


def test_new_goal_comes_when_the_clearance_grows_and_not_when_it_is_driven(sender):
    assert sender.next_goal(0).poses[-1][:2] == B
    sender.follow(path(A, B, DOCK))
    assert sender.next_goal(1).poses[-1][:2] == DOCK
    for rest in (path(B, DOCK), path(DOCK)):
        sender.follow(rest)
        assert sender.next_goal(2) is None
        assert not sender.withdrawn


def test_hold_is_a_goal_withheld(sender):
    sender.follow(path(A, (*B, 50), DOCK))
    first = sender.next_goal(0)
    assert first.poses[-1][:2] == B
    sender.end(first.number, "succeeded", "", 3)
    sender.follow(path((*B, 50), DOCK))
    assert sender.next_goal(49) is None
    assert sender.next_goal(50).poses[-1][:2] == DOCK


def test_abort_of_a_replaced_goal_is_no_failure(sender):
    first = sender.next_goal(0)
    sender.follow(path(A, B, DOCK))
    sender.next_goal(1)
    sender.end(first.number, "aborted", "", 1)
    assert (sender.active, sender.failures, sender.next_goal(5)) == (True, 0, None)


def test_failed_goal_is_sent_again_after_the_delay(sender):
    first = sender.next_goal(0)
    sender.end(first.number, "aborted", "", 3)
    assert sender.next_goal(3.9) is None
    assert sender.next_goal(4).poses == first.poses


@pytest.mark.parametrize(
    ("outcome", "goals", "cause"),
    [
        ("aborted", 3, "aborted: NO_VALID_CONTROL"),
        ("rejected", 3, "rejected"),
        ("succeeded", 3, "xy_goal_tolerance"),
        ("cancelled", 1, "cancelled"),
    ],
)
def test_agv_that_does_not_arrive_is_stuck_after_its_retries(sender, outcome, goals, cause):
    assert goals_until_stuck(sender, outcome) == goals
    assert cause in sender.cause


def test_arrival_is_no_failure(sender):
    sender.end(sender.next_goal(0).number, "succeeded", "", 3)
    sender.follow(path(B))
    assert (sender.next_goal(60), sender.failures) == (None, 0)


def test_same_trip_is_driven_again_after_another(sender):
    for now, points in enumerate([(A, B), (B, A), (A, B)]):
        sender.follow(path(*points))
        sender.end(sender.next_goal(now).number, "succeeded", "", now)
        sender.follow(path(points[-1]))
    assert sender.failures == 0


def test_progress_or_a_retry_frees_a_stuck_agv(sender):
    sender.follow(path(A, B, DOCK))
    goals_until_stuck(sender, "aborted")
    sender.follow(path(B, DOCK))
    assert not sender.stuck
    sender.retry()
    assert goals_until_stuck(sender, "aborted") == 3


def test_goal_without_feedback_has_failed(sender):
    first = sender.next_goal(0)
    sender.hear(first.number, 8)
    assert (sender.next_goal(17), sender.failures) == (None, 0)
    assert (sender.next_goal(19), sender.cause) == (None, "Nav2 does not answer")
    assert sender.next_goal(20)


@pytest.mark.parametrize("new", [path(), path(A)])
def test_goal_is_withdrawn_if_the_path_no_longer_leads_there(sender, new):
    first = sender.next_goal(0)
    sender.follow(new)
    assert sender.withdrawn
    sender.withdraw(1)
    sender.end(first.number, "cancelled", "", 1)
    assert not sender.stuck


def test_speed_limit_is_the_lowest_on_the_cleared_path(sender):
    assert sender.speed_limit() == math.inf
    sender.follow(path(A, B, DOCK))
    assert sender.speed_limit() == 0.4


def test_goal_starts_at_the_robot_and_not_at_the_last_waypoint(sender):
    sender.follow(path(A, (10, 0)))
    sender.next_goal(0)
    sender.report_pose(5.8, 0.04)
    sender.follow(path(A, (10, 0), (10, 4)))
    goal = sender.next_goal(6)
    assert goal.poses[0] == pytest.approx((5.8, 0, 0))
    assert max(math.dist(a[:2], b[:2]) for a, b in pairwise(goal.poses)) <= 0.05 + 1e-9
    sender.report_pose(10, 3)
    sender.end(goal.number, "aborted", "", 14)
    assert sender.next_goal(15).poses[0] == pytest.approx((10, 3, math.pi / 2))


def test_goal_ends_before_its_path_comes_back_and_grows_as_the_robot_goes_round(sender):
    sender.report_pose(1, 0.02)
    sender.follow(path(A, B, (2, 1), (1, 1), (1, -1)))
    ends = [sender.next_goal(0).poses[-1][:2]]
    for now, pose in enumerate([(2, 0.1), (1.9, 1)], 1):
        sender.report_pose(*pose)
        ends.append(sender.next_goal(now).poses[-1][:2])
    assert ends == [(2, 1), (1, 1), (1, -1)]


def test_robot_that_the_manager_saw_arrive_turns_back_from_where_it_stopped(sender):
    sender.follow(path(A, B, A))
    sender.report_pose(1.76, 0)
    assert sender.next_goal(0).poses[-1][:2] == B
    sender.follow(path(B, A))
    poses = sender.next_goal(3).poses
    assert (poses[0][:2], poses[-1][:2]) == (pytest.approx((1.76, 0)), A)


def goals_for_nudges(sender, outcome, count, arrived=False):
    """The robot rests 0.2 m short of B. For `count` seconds the manager sends it there."""
    sender.end(sender.next_goal(0).number, "succeeded", "", 3)
    if arrived:
        sender.follow(path(B))
    goals = []
    for now in range(4, 200):
        pose = (1.8, now % 7 / 1000)
        sender.report_pose(*pose)
        if now < 4 + count:
            sender.follow(path(pose, B))
        if goal := sender.next_goal(now):
            goals.append(goal)
            sender.end(goal.number, outcome, "", now)
    return goals


def test_nudge_leads_from_the_robot_to_the_node_and_keeps_the_heading(sender):
    sender.end(sender.next_goal(0).number, "succeeded", "", 3)
    sender.follow(path(B))
    sender.report_pose(2, 0.1)
    sender.follow(path((2, 0.1), B))
    poses = sender.next_goal(4).poses
    assert (poses[0], poses[-1]) == ((2, 0.1, -math.pi / 2), (*B, 0))
    assert not sender.withdrawn


def test_nudge_does_not_replace_a_goal_that_is_still_driven(sender):
    sender.next_goal(0)
    sender.follow(path((1.8, 0.01), B))
    assert sender.next_goal(5) is None


def test_nudges_towards_a_stop_that_nav2_will_not_reach_end_with_the_cause(sender):
    assert len(goals_for_nudges(sender, "succeeded", 100)) == 2
    assert sender.stuck
    assert "xy_goal_tolerance" in sender.cause


@pytest.mark.parametrize("outcome", ["succeeded", "aborted"])
@pytest.mark.parametrize(("nudges", "goals"), [(1, 1), (100, 3)])
def test_nudges_after_the_arrival_are_few_and_no_failure(sender, outcome, nudges, goals):
    assert len(goals_for_nudges(sender, outcome, nudges, arrived=True)) == goals
    assert sender.failures == 0
    sender.follow(path(B, DOCK))
    assert sender.next_goal(200).poses[-1][:2] == DOCK


def test_robot_that_was_moved_away_is_led_back_to_the_same_node(sender):
    sender.end(sender.next_goal(0).number, "succeeded", "", 3)
    sender.follow(path(B))
    sender.report_pose(1, 0.5)
    sender.follow(path((1, 0.5), B))
    assert sender.next_goal(9).poses[0][:2] == (1, 0.5)
    assert sender.failures == 0


@pytest.mark.parametrize(("pose", "advice"), [(None, "pose_type"), ((1.8, 0), "DWB"), ((1, 0), "")])
def test_abort_comes_with_its_likely_cause(sender, pose, advice):
    if pose:
        sender.report_pose(*pose)
    goals_until_stuck(sender, "aborted")
    assert advice in sender.cause if advice else sender.cause.endswith("NO_VALID_CONTROL")
