import math

import numpy as np
import pytest
import shapely

from gaco_fleet.errors import InputError
from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.walls import outlines, racks_of, walls_of
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.roadmap import OccupancyGrid, Roadmap
from gaco_fleet.scenario.bundled import bundled

LANES = "nodes: {a: {x: 0, y: 0}, b: {x: 4, y: 0}}\nlanes: [{from: a, to: b}]\n"
BUILDING = """
coordinate_system: cartesian_meters
levels:
  L1:
    vertices: [[0, 0, 0, a], [4, 0, 0, b], [0, 1, 0, ""], [3, 5, 0, ""]]
    lanes: [[0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]]
    walls: [[2, 3, {}]]
"""


def test_walls_cover_the_occupied_pixels_once_and_nothing_else():
    occupied = np.random.default_rng(0).random((12, 9)) < 0.6
    floor = OccupancyGrid(~occupied, occupied, 0.5, (10, 20, math.pi / 2))
    walls = [shapely.Polygon(wall.corners()) for wall in walls_of(Roadmap({}, (), occupancy=floor))]
    for (row, column), expected in np.ndenumerate(occupied):
        centre = shapely.Point(10 - (row + 0.5) / 2, 20 + (column + 0.5) / 2)
        assert sum(wall.contains(centre) for wall in walls) == expected
    assert sum(wall.area for wall in walls) == pytest.approx(occupied.sum() / 4)


def test_block_of_movingai_cells_is_one_wall(tmp_path):
    (tmp_path / "a.map").write_text("type octile\nheight 3\nwidth 4\nmap\n....\n.@@@\n.@@@\n")
    assert walls_of(load_map(tmp_path / "a.map")) == [(2, 1.5, 3, 2, 0)]


def test_open_rmf_building_keeps_its_walls(tmp_path):
    (tmp_path / "a.building.yaml").write_text(BUILDING)
    (wall,) = walls_of(load_map(tmp_path / "a.building.yaml"))
    assert wall == pytest.approx((1.5, 3, 5, 0.1, math.atan2(4, 3)))


def test_lane_map_keeps_its_walls_and_racks_when_it_is_written_again(read):
    first = read(LANES + "walls: [[[0, 1], [4, 1], [4, 3]]]\nracks: [[[3, -1], [1, -2]]]")
    for roadmap in (first, read(lane_map_text(first))):
        assert walls_of(roadmap) == [(2, 1, 4, 0.1, 0), (4, 2, 2, 0.1, math.pi / 2)]
        assert racks_of(roadmap) == [(2, -1.5, 2, 1, 0)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("walls: [[[0, 1]]]", "two points"),
        ("racks: [[[0, 1], [4, 1]]]", "opposite corners"),
        ("racks: [[[0, 1], [4, 2], [5, 3]]]", "opposite corners"),
    ],
)
def test_wall_or_rack_without_a_size_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(LANES + text)


def test_lanes_of_the_bundled_warehouse_keep_clear_of_its_walls_and_racks():
    roadmap = load_map(bundled("warehouse.yaml"))
    assert roadmap.walls and roadmap.racks
    lanes = shapely.MultiLineString([roadmap.points(lane) for lane in roadmap.lanes])
    assert lanes.distance(shapely.union_all(shapely.polygons(outlines(roadmap)))) > 0.55
