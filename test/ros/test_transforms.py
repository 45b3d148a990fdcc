import math

import pytest
from geometry_msgs.msg import TransformStamped

from gaco_fleet.ros.convert import seconds, set_stamp
from gaco_fleet.ros.poses import BadPoseError, read_pose
from gaco_fleet.ros.transforms import TransformTree
from gaco_fleet.ros.wire import Reading


def link(parent, child, x=0.0, y=0.0, yaw=0.0, stamp=10.0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    set_stamp(message.header.stamp, stamp)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, turn.z, turn.w = float(x), float(y), math.sin(yaw / 2), math.cos(yaw / 2)
    return message


@pytest.fixture
def poses():
    return []


@pytest.fixture
def tree(poses):
    tree = TransformTree()
    tree.watch("map", "base_link", poses.append)
    return tree


def test_pose_is_the_chain_of_the_latest_transforms_and_as_old_as_the_oldest(tree, poses):
    tree.add([link("base_footprint", "base_link", x=0.5, stamp=0)], static=True)
    tree.add([link("/map", "odom", 10, 20, math.pi / 2, stamp=11)], static=False)
    tree.add([link("odom", "base_footprint", 1, 0, math.pi / 4, stamp=10)], static=False)
    (pose,) = poses
    side = 0.5 / math.sqrt(2)
    assert read_pose(Reading.of(pose), "map") == pytest.approx(
        (10 - side, 21 + side, 0.75 * math.pi)
    )
    assert seconds(pose.header.stamp) == 10


def test_frame_that_is_upside_down_mirrors_what_lies_in_it(tree, poses):
    flipped = link("map", "odom")
    flipped.transform.rotation.x, flipped.transform.rotation.w = 1.0, 0.0
    tree.add([flipped, link("odom", "base_link", 1, 2, 0.5)], static=False)
    assert read_pose(Reading.of(poses[0]), "map") == pytest.approx((1, -2, -0.5))


def test_localisation_alone_gives_no_pose_once_odometry_has_died(tree, poses):
    tree.add([link("map", "odom"), link("odom", "base_link")], static=False)
    tree.add([link("map", "odom", stamp=11)], static=False)
    assert len(poses) == 1


def test_agvs_on_one_topic_each_get_their_own(tree, poses):
    others = []
    tree.watch("map", "two/base_link", others.append)
    tree.add([link("map", "two/base_link", x=2)], static=False)
    assert (poses, read_pose(Reading.of(others[0]), "map")) == ([], (2, 0, 0))


def test_loop_or_gap_gives_no_pose_but_names_the_frames(tree, poses):
    tree.add([link("odom", "base_link"), link("base_link", "odom")], static=False)
    assert not poses
    assert tree.gap("map", "base_link").endswith('"base_link"; it has "base_link", "odom"')


def test_rotation_of_no_length_is_refused(tree, poses):
    broken = link("map", "base_link")
    broken.transform.rotation.w = 0.0
    tree.add([broken], static=False)
    with pytest.raises(BadPoseError, match="NaN"):
        read_pose(Reading.of(poses[0]), "map")
