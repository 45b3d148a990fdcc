import pytest
from rig import path
from sites import site

from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import PathTracker

A, B, C, D = (0, 0), (2, 0), (2, 1), (1, 1)
CROSSES = (A, B, C, D, (1, -1))  # its last leg crosses its first at (1, 0)


def tracker_on(*points, driven=0):
    tracker = PathTracker(1.0, SpeedLimits(site({"o": A})))
    tracker.replace(path(*points), points[0])
    tracker.finish(driven)
    return tracker


def ahead(tracker):
    return tuple(leg.end for leg in tracker.legs)


def test_pose_at_a_crossing_does_not_skip_the_loop():
    tracker = tracker_on(*CROSSES)
    tracker.move_to((1, 0.02))
    assert ahead(tracker) == CROSSES[1:]


def test_first_path_that_finds_the_agv_at_a_crossing_is_driven_from_the_first_pass():
    tracker = tracker_on(D)
    tracker.replace(path(*CROSSES), (1, 0.02))
    assert ahead(tracker) == CROSSES[1:]


def test_agv_on_its_second_pass_of_a_crossing_does_not_drive_the_loop_again():
    tracker = tracker_on(*CROSSES, driven=3)
    tracker.replace(path(*CROSSES, (3, -1)), (1.02, 0))
    assert ahead(tracker) == ((1, -1), (3, -1))


@pytest.mark.parametrize(("driven", "left"), [(0, (B, A, D)), (1, (A, D))])
def test_path_that_turns_back_is_driven_once_as_it_grows(driven, left):
    tracker = tracker_on(A, B, A, driven=driven)
    tracker.replace(path(A, B, A, D), (1, 0))
    assert ahead(tracker) == left


def test_round_trip_that_was_finished_can_be_given_again():
    tracker = tracker_on(A, B, A, driven=2)
    tracker.replace(path(A, B, A), A)
    assert ahead(tracker) == (B, A)


def test_agv_short_of_the_new_paths_start_keeps_the_leg_that_leads_there():
    tracker = tracker_on(A, B)
    assert tracker.replace(path(B, A), (1.9, 0)) == 1
    assert ahead(tracker) == (B, A)


def test_finished_path_is_driven_again_only_if_the_agv_was_put_back():
    tracker = tracker_on(A, B, driven=1)
    tracker.replace(path(A, B), (1.99, 0))
    assert ahead(tracker) == ()
    tracker.replace(path(A, B), (1, 0))
    assert ahead(tracker) == (B,)
