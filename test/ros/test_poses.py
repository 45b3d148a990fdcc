import math

import pytest

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.ros.poses import BadPoseError, PoseFilter
from gaco_fleet.ros.wire import Reading


@pytest.fixture
def clock():
    clock = FleetClock(True, lambda _: None)
    clock.update(100, 0)
    return clock


def pose(stamp, frame="map", x=1.0, yaw=0.5):
    return Reading(stamp, frame, x, 2.0, 0.0, yaw)


@pytest.mark.parametrize("message", [pose(99.5), pose(0), pose(100, ""), pose(100.5, "/map")])
def test_sound_pose_passes(clock, message):
    assert PoseFilter("map", 2, clock).accept(message) == pytest.approx((1, 2, 0.5))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pose(97), "3.0 s old"),
        (pose(103), "in the future"),
        (pose(100, "odom"), "odom"),
        (pose(100, x=1e300), "out of range"),
        (pose(100, yaw=math.nan), "NaN"),
    ],
)
def test_bad_pose_is_refused(clock, message, cause):
    with pytest.raises(BadPoseError, match=cause):
        PoseFilter("map", 2, clock).accept(message)


def test_pose_that_was_overtaken_is_refused(clock):
    poses = PoseFilter("map", 2, clock)
    poses.accept(pose(99.9))
    with pytest.raises(BadPoseError, match="before the last"):
        poses.accept(pose(99.8))


def test_after_a_jump_back_old_poses_are_dropped_quietly_and_new_ones_pass(clock):
    poses = PoseFilter("map", 2, clock)
    poses.accept(pose(100))
    clock.update(5, 1)
    assert poses.accept(pose(100.1)) is None
    assert poses.accept(pose(5))
