import pytest
from rclpy.validate_topic_name import validate_topic_name

from gaco_fleet.errors import InputError
from gaco_fleet.ros import topics
from gaco_fleet.ros.names import check_agv_name, ros_name
from gaco_fleet.ros.parameters import NodeParameters
from gaco_fleet.ros.pose_source import PoseOptions
from gaco_fleet.ros.runtime import Runtime


@pytest.mark.parametrize(
    ("agv", "valid"),
    [
        ("agv_1", "agv_1"),
        ("_hall/Agv__1", "_hall/Agv__1"),
        ("AGV-01", "AGV_01"),
        ("Forklift #2 (old)", "Forklift_2_old"),
        ("007", "agv_007"),
        ("/hall-2/1.5", "hall_2/agv_1_5"),
        ("Förderer", "Forderer"),
        ("小车1", "u5c0fu8f661"),
        ("{}", "agv_"),
    ],
)
def test_any_name_gives_a_valid_topic(agv, valid):
    assert ros_name(agv) == ros_name(valid) == valid
    assert validate_topic_name(topics.of(agv, topics.POSE))


def test_two_names_cannot_share_their_topics():
    check_agv_name("AGV-01", ["AGV-01", "agv-01", "AGV-02"])
    with pytest.raises(InputError, match='"AGV 01" and "AGV-01" would share the topics'):
        check_agv_name("AGV-01", ["AGV 01"])


def test_parameters_may_use_either_form_of_the_name(tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("/**: {ros__parameters: {agvs: {AGV-01: {pose_topic: odom}}}}")
    given = ["--ros-args", "--params-file", str(file), "-p", "agvs.AGV_01.pose_type:=Odometry"]
    with Runtime(given) as runtime:
        node = runtime.node("test", automatically_declare_parameters_from_overrides=True)
        own = NodeParameters(node).read_for_agvs(PoseOptions())
    assert own["AGV-01"] == PoseOptions(pose_type="Odometry", pose_topic="odom")
