"""Lanes from floors drawn as polygons, judged by geometry that shares nothing with the product."""

import math

import networkx as nx
import numpy as np
import pytest
from PIL import Image, ImageDraw
from shapely.affinity import rotate, translate
from shapely.geometry import LineString, MultiLineString, Point, box
from shapely.ops import unary_union

from gaco_fleet.maps.checks.run import check_map
from gaco_fleet.maps.from_image import free_space
from gaco_fleet.maps.graph import directed_graph
from gaco_fleet.model.roadmap import Node

CELL = 0.05
ROOMS = [box(1 + 4 * n, 4, 4.8 + 4 * n, 7) for n in range(3)]
DOORS = [box(1.5 + 4.5 * n, 3, 2.5 + 4.5 * n, 5) for n in range(3)]
OFFICE = unary_union([box(1, 1.5, 13, 3.8), *ROOMS, *DOORS])


def drawn(shape):
    image = Image.new("L", [math.ceil((side + 1) / CELL) for side in shape.bounds[2:]])
    for ring, grey in ((shape.exterior, 254), *((hole, 0) for hole in shape.interiors)):
        ImageDraw.Draw(image).polygon([(x / CELL, y / CELL) for x, y in ring.coords], grey)
    return np.array(image)[::-1]


def free_floor(pixels):
    strips = []
    for row, free in enumerate(pixels[::-1] == 254):
        edges = np.flatnonzero(np.diff(free, prepend=False, append=False)).reshape(-1, 2)
        strips += [box(a * CELL, row * CELL, b * CELL, (row + 1) * CELL) for a, b in edges]
    return unary_union(strips)


def lines(roadmap):
    return MultiLineString([roadmap.points(lane) for lane in roadmap.lanes])


def crossings(roadmap, start, end):
    cut = lines(roadmap).intersection(LineString([start, end]))
    return sorted(round(point.y, 3) for point in getattr(cut, "geoms", [cut]))


def corridor(width):
    return np.pad(np.full((round(width / CELL), 200), 254, np.uint8), 20)


@pytest.mark.parametrize("width", [0.8, 0.85, 1.0, 1.3])
def test_a_narrow_passage_gets_one_lane_down_its_middle(occupancy, read, width):
    roadmap = read(occupancy(corridor(width)))
    for x in (3.01, 6.01, 9.01):
        assert crossings(roadmap, (x, 0), (x, 9)) == pytest.approx([1 + width / 2], abs=0.03)


@pytest.mark.parametrize("width", [1.7, 2.0, 2.6])
def test_room_to_pass_gets_two_lanes(occupancy, read, width):
    low, high = crossings(read(occupancy(corridor(width))), (6.01, 0), (6.01, 9))
    assert high - low > 0.7


@pytest.mark.parametrize("degrees", [0, 27, 45, 80])
def test_every_room_is_reached_along_the_walls_at_any_angle(occupancy, read, degrees):
    def placed(shape):
        return translate(rotate(shape, degrees, origin=(0, 0)), 7, 0)

    roadmap = read(occupancy(pixels := drawn(placed(OFFICE))))
    assert nx.is_strongly_connected(directed_graph(roadmap))
    assert all(lines(roadmap).intersection(placed(room)).length > 4 for room in ROOMS)
    assert lines(roadmap).distance(free_floor(pixels).boundary) > 0.395
    spans = np.array([np.subtract(*line.coords[:2]) for line in lines(roadmap).geoms]) @ (1, 1j)
    aligned = np.abs((np.angle(spans, deg=True) - degrees + 45) % 90 - 45) < 1
    assert np.abs(spans[aligned]).sum() > 0.85 * np.abs(spans).sum()
    assert not {"crossing without a node"} & {found.kind for found in check_map(roadmap, 0.7)}


@pytest.mark.parametrize("seed", range(6))
def test_among_clutter_lanes_go_wherever_the_agv_fits(occupancy, read, seed):
    chance = np.random.default_rng(seed)
    things = [
        rotate(box(x, y, x + w, y + h), 90 * chance.random())
        for x, y, w, h in chance.uniform((1, 1, 0.1, 0.1), (12, 9, 3, 1), (22, 4))
    ]
    shape = box(1, 1, 13, 10).difference(unary_union(things))
    pixels = drawn(max(getattr(shape, "geoms", [shape]), key=lambda part: part.area))
    roadmap, floor = read(occupancy(pixels)), free_floor(pixels)
    assert floor.contains(lines(roadmap))
    assert lines(roadmap).distance(floor.boundary) > 0.395

    drivable = floor.buffer(-0.41)
    main = max(getattr(drivable, "geoms", [drivable]), key=lambda part: part.area)
    assert main.difference(lines(roadmap).buffer(2.6)).is_empty
    near = main.buffer(0.02)
    inside = {name for name, node in roadmap.nodes.items() if near.contains(Point(node.x, node.y))}
    assert inside <= max(nx.strongly_connected_components(directed_graph(roadmap)), key=len)


def test_rows_of_pillars_get_straight_aisles_though_the_walls_run_otherwise(occupancy, read):
    hexagon = box(-9, 1.2, 17, 6.8)
    for degrees in (60, 120):
        hexagon &= rotate(box(-9, 1.2, 17, 6.8), degrees, origin=(4, 4))
    pillars = [Point(x, y).buffer(0.15) for x in (2.8, 4, 5.2) for y in (2.8, 4, 5.2)]
    roadmap = read(occupancy(drawn(hexagon - unary_union(pillars))), radius=0.22)
    for x in (2.8, 4, 5.2):
        assert crossings(roadmap, (x, 2.8), (x, 5.2)) == pytest.approx([3.4, 4.6], abs=0.1)


def test_an_image_coarsened_for_its_size_loses_no_obstacle(occupancy, read, monkeypatch):
    pixels = corridor(2.6).copy()
    pixels[33, 101] = 0
    monkeypatch.setattr(free_space, "_MOST_CELLS", 3000)
    assert lines(read(occupancy(pixels))).distance(free_floor(pixels).boundary) > 0.395


def test_a_door_too_narrow_is_not_used_and_that_is_said(occupancy, read):
    text = occupancy(drawn(unary_union([box(1, 1, 12, 9), box(11, 4, 14, 4.6), box(13, 3, 16, 6)])))
    assert max(node.x for node in read(text).nodes.values()) < 12
    assert "small areas that no lane leads to (1)" in read(text).notes[-1]
    assert max(node.x for node in read(text, radius=0.2).nodes.values()) > 14


def test_stations_are_joined_where_they_are(occupancy, read):
    stations = {
        "dock": Node("dock", 1.35, 6, 3.14),
        "nook": Node("nook", 14.5, 3.6, tags=frozenset({"charger"})),
    }
    pixels = drawn(unary_union([OFFICE, box(12, 2, 15, 2.9), box(14.05, 2, 14.95, 4.1)]))
    roadmap = read(occupancy(pixels), stations=stations)
    assert roadmap.nodes["dock"] == Node("dock", 1.35, 6, 3.14, frozenset({"station"}))
    assert roadmap.nodes["nook"] == stations["nook"]
    assert nx.is_strongly_connected(directed_graph(roadmap))
    assert lines(roadmap).distance(free_floor(pixels).boundary) > 0.3


def test_a_station_in_a_wall_is_refused(occupancy, refusal):
    message = refusal(occupancy(drawn(OFFICE)), stations={"dock": Node("dock", 1.1, 6)})
    assert message.startswith('the station "dock" at (1.1, 6) is 0.10 m from a wall')
