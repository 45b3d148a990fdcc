import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.maps.areas import lanes_through
from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.write import lane_map_text

LANES = """
nodes: {a: {x: 0, y: 0}, b: {x: 4, y: 0}, c: {x: 8, y: 0}, d: {x: 0, y: 9}}
lanes: [{from: a, to: b}, {from: b, to: c}, {from: a, to: d}, {from: d, to: c, via: [[2, -9]]}]
zones: [{name: door, nodes: [a]}]
"""
RAMP = "{name: ramp, polygon: [[1, -1], [3, -1], [3, 1], [1, 1]]}"


def read(tmp_path, text):
    (tmp_path / "map.yaml").write_text(text)
    return load_map(tmp_path / "map.yaml")


def test_an_area_has_the_lanes_that_run_through_it_and_is_written_again(tmp_path):
    roadmap = read(tmp_path, f"{LANES}areas: [{RAMP}]")
    assert lanes_through(roadmap.areas[0], roadmap) == {("a", "b"), ("d", "c")}
    assert read(tmp_path, lane_map_text(roadmap)).areas == roadmap.areas


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        (f"{RAMP}, {RAMP}", 'already an area or a zone "ramp"'),
        (RAMP.replace("ramp", "door"), 'already an area or a zone "door"'),
        ("{name: x, polygon: [[0, 0], [1, 1], [0, 0]]}", "three corners"),
        ("{name: x, polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]}", "crosses itself"),
        ("{name: x, polygon: [[0, 0], [1, 1], [1, 0]], level: L1}", "the map has no levels"),
    ],
)
def test_a_bad_area_is_refused(tmp_path, areas, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"{LANES}areas: [{areas}]")
