"""Our bytes against those of ROS 2's own serializer."""

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message

from gaco_fleet.ros.convert import pose_message
from gaco_fleet.ros.wire import Reading, decode_path, decode_pose, encode_path, encode_pose

FRAMES = ["", *("höher_map"[:length] for length in range(1, 10))]  # every kind of padding
POSES = [(1.5, -2.0, 0.5, 1.7e9 + 0.25), (3.0, 4.0, -3.0, 0.0), (0.0, 1e7, 0.0, 12.5)]


@pytest.mark.parametrize("frame", FRAMES)
def test_poses_of_every_type_are_read_as_ros_reads_them(frame):
    pose = pose_message(*POSES[0], frame)
    pose.pose.position.z = 7.0
    messages = [pose, PoseWithCovarianceStamped(header=pose.header)]
    messages += [Odometry(header=pose.header, child_frame_id=child) for child in FRAMES]
    for message in messages[1:]:
        message.pose.pose = pose.pose
    for message in messages:
        reading = decode_pose(serialize_message(message), type(message))
        assert reading == Reading.of(message)
        assert reading == pytest.approx((POSES[0][3], frame, 1.5, -2.0, 7.0, 0.5), abs=1e-6)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("count", [0, 1, 3])
def test_ros_reads_our_paths_and_poses_and_we_read_its_paths(frame, count):
    poses = [pose_message(*pose, frame) for pose in POSES[:count]]
    path = Path(header=pose_message(0, 0, 0, 99.5, frame).header, poses=poses)
    assert deserialize_message(encode_path(POSES[:count], frame, 99.5), Path) == path
    assert [deserialize_message(encode_pose(p, frame), PoseStamped) for p in POSES[:count]] == poses
    assert decode_path(serialize_message(path)) == [Reading.of(pose) for pose in poses]


def test_big_endian_pose_is_read_too():
    header = bytes.fromhex("00000000 00000005 00000000 00000004") + b"map\0"
    numbers = bytes.fromhex("3ff0000000000000" + "00" * 40 + "3ff0000000000000")
    assert decode_pose(header + numbers, PoseStamped) == (5.0, "map", 1.0, 0.0, 0.0, 0.0)


@pytest.mark.parametrize("size", [0, 3, 10, 30, 75])
def test_pose_that_is_cut_short_is_refused(size):
    with pytest.raises(ValueError, match="message"):
        decode_pose(encode_pose(POSES[0], "map")[:size], PoseStamped)
