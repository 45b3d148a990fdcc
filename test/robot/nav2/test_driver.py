import math
from itertools import pairwise

import pytest
from rig import path

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.robot.nav2.driver import Driver, Nav2Options

NODES = {"a": Node("a", 0, 0), "b": Node("b", 2, 0), "dock": Node("dock", 2, 2, yaw=3.0)}
ROADMAP = Roadmap(NODES, (Lane("a", "b"), Lane("b", "dock", speed_limit=0.4)))
A, B, DOCK = (0, 0), (2, 0), (2, 2)


@pytest.fixture
def driver():
    driver = Driver(Agv("agv"), ROADMAP, Nav2Options(retries=2, retry_delay=1, timeout=10))
    driver.follow(path(A, B))
    return driver


def goals_until_stuck(driver, outcome):
    count = 0
    for now in range(100):
        if goal := driver.next_goal(now):
            count += 1
            driver.end(goal.number, outcome, "NO_VALID_CONTROL", now)
    assert driver.stuck
    return count


def test_goal_has_close_poses_that_face_along_the_lanes_and_end_at_the_nodes_yaw(driver):
    driver.follow(path(A, B, DOCK))
    poses = driver.next_goal(0).poses
    assert max(math.dist(a[:2], b[:2]) for a, b in pairwise(poses)) <= 0.05 + 1e-9
    assert (poses[0], poses[40], poses[-1]) == ((*A, 0), (*B, math.pi / 2), (*DOCK, 3.0))


def test_new_goal_comes_when_the_clearance_grows_and_not_when_it_is_driven(driver):
    assert driver.next_goal(0).poses[-1][:2] == B
    driver.follow(path(A, B, DOCK))
    assert driver.next_goal(1).poses[-1][:2] == DOCK
    for rest in (path(B, DOCK), path(DOCK)):
        driver.follow(rest)
        assert driver.next_goal(2) is None
        assert not driver.withdrawn


def test_hold_is_a_goal_withheld(driver):
    driver.follow(path(A, (*B, 50), DOCK))
    first = driver.next_goal(0)
    assert first.poses[-1][:2] == B
    driver.end(first.number, "succeeded", "", 3)
    driver.follow(path((*B, 50), DOCK))
    assert driver.next_goal(49) is None
    assert driver.next_goal(50).poses[-1][:2] == DOCK


def test_abort_of_a_replaced_goal_is_no_failure(driver):
    first = driver.next_goal(0)
    driver.follow(path(A, B, DOCK))
    driver.next_goal(1)
    driver.end(first.number, "aborted", "", 1)
    assert (driver.active, driver.failures, driver.next_goal(5)) == (True, 0, None)


def test_failed_goal_is_sent_again_after_the_delay(driver):
    first = driver.next_goal(0)
    driver.end(first.number, "aborted", "", 3)
    assert driver.next_goal(3.9) is None
    assert driver.next_goal(4).poses == first.poses


@pytest.mark.parametrize(
    ("outcome", "goals", "cause"),
    [
        ("aborted", 3, "aborted: NO_VALID_CONTROL"),
        ("rejected", 3, "rejected"),
        ("succeeded", 3, "xy_goal_tolerance"),
        ("cancelled", 1, "cancelled"),
    ],
)
def test_agv_that_does_not_arrive_is_stuck_after_its_retries(driver, outcome, goals, cause):
    assert goals_until_stuck(driver, outcome) == goals
    assert cause in driver.cause


def test_arrival_is_no_failure(driver):
    driver.end(driver.next_goal(0).number, "succeeded", "", 3)
    driver.follow(path(B))
    assert (driver.next_goal(60), driver.failures) == (None, 0)


def test_same_trip_is_driven_again_after_another(driver):
    for now, points in enumerate([(A, B), (B, A), (A, B)]):
        driver.follow(path(*points))
        driver.end(driver.next_goal(now).number, "succeeded", "", now)
        driver.follow(path(points[-1]))
    assert driver.failures == 0


def test_progress_or_a_retry_frees_a_stuck_agv(driver):
    driver.follow(path(A, B, DOCK))
    goals_until_stuck(driver, "aborted")
    driver.follow(path(B, DOCK))
    assert not driver.stuck
    driver.retry()
    assert goals_until_stuck(driver, "aborted") == 3


def test_goal_without_feedback_has_failed(driver):
    first = driver.next_goal(0)
    driver.hear(first.number, 8)
    assert (driver.next_goal(17), driver.failures) == (None, 0)
    assert (driver.next_goal(19), driver.cause) == (None, "Nav2 does not answer")
    assert driver.next_goal(20)


@pytest.mark.parametrize("new", [path(), path(A)])
def test_goal_is_withdrawn_if_the_path_no_longer_leads_there(driver, new):
    first = driver.next_goal(0)
    driver.follow(new)
    assert driver.withdrawn
    driver.withdraw()
    driver.end(first.number, "cancelled", "", 1)
    assert not driver.stuck


def test_speed_limit_is_the_lowest_on_the_cleared_path(driver):
    assert driver.speed_limit() == math.inf
    driver.follow(path(A, B, DOCK))
    assert driver.speed_limit() == 0.4
