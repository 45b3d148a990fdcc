import math
from xml.etree import ElementTree

import pytest
import yaml
from click.testing import CliRunner
from PIL import Image

from gaco_fleet.cli.main import main
from gaco_fleet.robot.follower import DriveOptions
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.load import load_scenario

NODES = {"a": {"x": 1, "y": 2, "yaw": 1.5}, "b": {"x": 5, "y": 2}}
AGVS = [
    {"name": "world", "start": "a", "radius": 0.5, "speed": 0.8, "accel": 0.4},
    {"name": "hall/two", "start": "b"},
]


def write(folder, agvs=AGVS, frame="map"):
    site = {"frame": frame, "nodes": NODES, "lanes": [{"from": "a", "to": "b"}]}
    (folder / "site.yaml").write_text(yaml.safe_dump({"map": site, "agvs": agvs}))
    return gazebo(folder / "site.yaml", "-o", folder / "out")


def gazebo(*arguments):
    return CliRunner().invoke(main, ["gazebo", *map(str, arguments)])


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


def test_walls_and_racks_stand_on_the_floor_where_the_map_has_them(tmp_path):
    gazebo(bundled("warehouse_scenario.yaml"), "-o", tmp_path / "out")
    site = models(tmp_path)["site"]
    walls, racks = (site.findall(f"link[@name='{kind}']/collision") for kind in ("walls", "racks"))
    assert (len(walls), len(racks)) == (8, 6)
    for box, middle, size in ((walls[0], [13, 0], [28, 0.1]), (racks[1], [4.5, 8.25], [1.3, 5.5])):
        *across, height = numbers(box, "geometry/box/size")
        assert across == pytest.approx(size)
        assert numbers(box, "pose") == pytest.approx([*middle, height / 2, 0, 0, 0])


def test_agv_that_would_be_planned_without_the_limits_it_is_driven_with_gets_a_note(tmp_path):
    agvs = [{**AGVS[0], "turn_rate": 1}, {**AGVS[1], "accel": 1}]
    assert 'give "accel" and "turn_rate" to hall/two;' in write(tmp_path, agvs).output
    assert "note" not in gazebo(bundled("warehouse_scenario.yaml"), "-o", tmp_path).output


def test_bare_map_gets_agvs_with_the_followers_limits_and_a_scenario_to_run(tmp_path):
    result = gazebo(bundled("warehouse.yaml"), "--agvs", 3, "-o", tmp_path / "out")
    assert (result.exit_code, "note" in result.output) == (0, False)
    scenario, world = load_scenario(tmp_path / "out" / "gazebo_scenario.yaml"), models(tmp_path)
    assert list(world) == ["site", "agv-agv1", "agv-agv2", "agv-agv3"]
    assert not scenario.tasks
    for agv in scenario.agvs:
        start = scenario.roadmap.nodes[agv.start]
        assert numbers(world[f"agv-{agv.name}"], "pose")[:2] == [start.x, start.y]
        assert (agv.accel, agv.turn_rate) == (DriveOptions().accel, DriveOptions().turn_rate)


def test_scenario_of_a_bare_map_keeps_the_maps_options_and_works_from_elsewhere(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Image.new("L", (60, 40), 254).save("floor.png")
    for name in ("floor.yaml", "mask.yaml"):
        (tmp_path / name).write_text(
            "{image: floor.png, resolution: 0.1, origin: [0, 0, 0], negate: 0, "
            "occupied_thresh: 0.65, free_thresh: 0.25}"
        )
    options = "--radius 0.4 --margin 0.2 --keepout mask.yaml --station 010=1,1,0.5:parking"
    result = gazebo("floor.yaml", "--agvs", 1, *options.split(), "--station=é=5,3", "-o", "out")
    assert result.exit_code == 0, result.output
    monkeypatch.chdir("out")
    scenario = load_scenario(tmp_path / "out" / "gazebo_scenario.yaml")
    (agv,) = scenario.agvs
    assert (agv.start, agv.radius, scenario.model_options.margin) == ("010", 0.4, 0.2)
    assert [scenario.roadmap.nodes[name].yaw for name in ("010", "é")] == [0.5, None]


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("warehouse.yaml", [], "give --agvs N"),
        ("warehouse.yaml", ["--agvs", 0], "--agvs must be from 1"),
        ("warehouse_scenario.yaml", ["--agvs", 2], "are for a bare map"),
        ("warehouse_scenario.yaml", ["--radius", 0.2], "are for a bare map"),
    ],
)
def test_options_that_do_not_suit_the_file_are_refused(tmp_path, name, options, advice):
    result = gazebo(bundled(name), *options, "-o", tmp_path / "out")
    assert (result.exit_code, advice in result.output) == (2, True)
    assert not (tmp_path / "out").exists()


def test_file_that_is_read_is_not_overwritten(tmp_path):
    write(tmp_path)
    scenario = (tmp_path / "site.yaml").rename(tmp_path / "bridge.yaml")
    assert "is the file being read" in gazebo(scenario, "-o", tmp_path).output
    assert "agvs" in scenario.read_text()


@pytest.mark.parametrize(("back", "half_track"), [(-0.6, 0.28), (0, 0.07)])
def test_agv_with_a_footprint_has_that_body_and_its_wheels_at_the_origin(
    tmp_path, back, half_track
):
    footprint = [[1.4, 0.4], [1.4, -0.4], [back, -0.4], [back, 0.4]]
    write(tmp_path, [{"name": "f", "start": "b", "footprint": footprint, "reverse_speed": 0.3}])
    model = models(tmp_path)["agv-f"]
    points = model.findall("link/collision/geometry/polyline/point")
    assert [numbers(point, ".") for point in points] == footprint
    assert abs(numbers(model, "pose")[5]) == pytest.approx(math.pi)
    assert numbers(model, "link[@name='left_wheel']/pose")[:2] == [0, half_track]
    assert numbers(model, "plugin/min_linear_velocity") == [-0.3]
