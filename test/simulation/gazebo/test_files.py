import math
from xml.etree import ElementTree

import pytest
import yaml
from click.testing import CliRunner

from gaco_fleet.cli.main import main

NODES = {"a": {"x": 1, "y": 2, "yaw": 1.5}, "b": {"x": 5, "y": 2}}
AGVS = [
    {"name": "world", "start": "a", "radius": 0.5, "speed": 0.8, "accel": 0.4},
    {"name": "hall/two", "start": "b"},
]


def write(folder, agvs=AGVS, frame="map"):
    site = {"frame": frame, "nodes": NODES, "lanes": [{"from": "a", "to": "b"}]}
    (folder / "site.yaml").write_text(yaml.safe_dump({"map": site, "agvs": agvs}))
    return CliRunner().invoke(
        main, ["gazebo", str(folder / "site.yaml"), "-o", str(folder / "out")]
    )


def models(folder):
    world = ElementTree.parse(folder / "out" / "world.sdf")
    return {model.get("name"): model for model in world.iter("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_agv_stands_on_its_start_with_its_size_and_limits(tmp_path):
    assert write(tmp_path).exit_code == 0
    first, second = (models(tmp_path)[name] for name in ("agv-world", "agv-hall-two"))
    assert numbers(first, "pose") == [1, 2, 0, 0, 0, 1.5]
    assert numbers(first, "link/collision/geometry/cylinder/radius") == [0.5]
    assert numbers(first, "plugin/max_linear_velocity") == [0.8]
    assert numbers(first, "plugin/min_linear_acceleration") == [-0.4]
    assert second.find("plugin/max_linear_acceleration") is None


def test_wheels_are_as_the_drive_is_told_and_they_alone_touch_the_floor(tmp_path):
    write(tmp_path)
    model, lowest = models(tmp_path)["agv-world"], {}
    for link in model.iter("link"):
        for shape in link.findall("collision[geometry]"):
            if shape.find("geometry/sphere") is not None:
                (radius,) = numbers(shape, "geometry/sphere/radius")
                x, y, z = (numbers(link, "pose")[n] + numbers(shape, "pose")[n] for n in range(3))
                assert math.hypot(x, y) + radius <= 0.5
                lowest[round(x, 3), round(y, 3)] = z - radius
    half = numbers(model, "plugin/wheel_separation")[0] / 2
    assert [at for at, z in lowest.items() if z < 1e-9] == [(0, half), (0, -half)]
    assert numbers(model, "link[@name='left_wheel']/pose")[1:3] == [
        half,
        *numbers(model, "plugin/wheel_radius"),
    ]


def test_bridge_has_the_clock_once_and_each_topic_of_the_plugins(tmp_path):
    write(tmp_path)
    bridge = yaml.safe_load((tmp_path / "out" / "bridge.yaml").read_text())
    expected = [("/clock", "GZ_TO_ROS")]
    for model in list(models(tmp_path).values())[1:]:
        expected.append((model.findtext("plugin/odom_topic"), "GZ_TO_ROS"))
        expected.append((model.findtext("plugin/topic"), "ROS_TO_GZ"))
    assert [(entry["gz_topic_name"], entry["direction"]) for entry in bridge] == expected


def test_name_of_the_frame_stays_text(tmp_path):
    write(tmp_path, frame="</odom_frame>&")
    assert models(tmp_path)["agv-world"].findtext("plugin/odom_frame") == "</odom_frame>&"


@pytest.mark.parametrize(
    ("agv", "cause"),
    [({"name": "x"}, 'needs a "start"'), ({"name": "a" * 101, "start": "a"}, "topic")],
)
def test_agv_that_cannot_be_simulated_is_refused(tmp_path, agv, cause):
    result = write(tmp_path, [agv])
    assert result.exit_code == 2
    assert cause in result.output
    assert not (tmp_path / "out").exists()
