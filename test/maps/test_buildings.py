import json

import numpy as np
import pytest
from towers import tower_document

from gaco_fleet.maps.checks.run import check_map
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.roadmap import Door, Lift, Node

RMF_BUILDING = """\
coordinate_system: cartesian_meters
lifts:
  up: {x: 0, y: 0, yaw: 0, width: 2, depth: 2, level_doors: {ground: [d], top: [d]}}
levels:
  top:
    elevation: 8
    vertices: [[0.1, 0, 0, ""], [4, 0, 0, lobby], [8, 0, 0, ward]]
    lanes: [[0, 1, {bidirectional: [4, true]}], [1, 2, {bidirectional: [4, true]}]]
  middle:
    elevation: 4
    vertices: [[0, 0, 0, ""], [4, 0, 0, attic], [8, 0, 0, ""]]
    lanes: [[0, 1, {bidirectional: [4, true]}], [1, 2, {bidirectional: [4, true]}]]
  ground:
    elevation: 0
    vertices:
      - [0, 0, 0, ""]
      - [0.8, 0, 0, ""]
      - [4, 0, 0, lobby]
      - [10, 0, 0, exit]
      - [6, -1, 0, ""]
      - [6, 1, 0, ""]
      - [8, -1, 0, ""]
      - [8, 1, 0, ""]
    doors: [[4, 5, {name: [1, inner]}], [6, 7, {name: [1, outer]}], [5, 7, {name: [1, unused]}]]
    lanes:
      - [0, 1, {bidirectional: [4, true]}]
      - [1, 2, {bidirectional: [4, true]}]
      - [2, 3, {bidirectional: [4, true]}]
"""
RMF_NAV_GRAPH = """\
building_name: b
doors: {gate: {endpoints: [[6, -1], [6, 1]], map: L2}}
lifts: {up: {position: [0, 0, 0], dims: [2, 2]}}
levels:
  L10: {vertices: [[0, 0, {lift: up}], [4, 0, {name: top}]], lanes: [[0, 1, {}], [1, 0, {}]]}
  L2:
    vertices: [[0, 0, {lift: up}], [4, 0, {name: a}], [8, 0, {name: b}]]
    lanes: [[0, 1, {}], [1, 0, {}], [1, 2, {door_name: gate}], [2, 1, {door_name: gate}]]
"""


def layout(level, nodes, edges):
    vehicle = [{"vehicleTypeId": "v"}]
    return {
        "layoutId": f"layout{level}",
        "layoutLevelId": level,
        "nodes": [
            {
                "nodeId": name,
                "mapId": f"map{level}",
                "nodePosition": {"x": x, "y": 0},
                "vehicleTypeNodeProperties": vehicle,
            }
            for name, x in nodes.items()
        ],
        "edges": [
            {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": vehicle}
            for start, end in edges
        ],
    }


def test_a_building_is_written_as_it_was_read(read):
    document = tower_document(levels=3, lifts=2, doors=True)
    document |= {"walls": {"L2": [[[0, 1], [4, 1]]]}, "map_ids": {"L1": "ground"}}
    document["nodes"]["side1"] |= {"tags": ["parking"], "types": ["tug"], "agvs": ["a"]}
    roadmap = read(document)
    again = read(lane_map_text(roadmap))
    assert again == roadmap and (again.scenery, again.map_ids) == (roadmap.scenery, roadmap.map_ids)
    assert roadmap.levels == ("L1", "L2", "L3") and roadmap.nodes["cabin2"].tags == {"no_hold"}
    assert again.nodes["side1"].types == {"tug"} and again.scenery["L2"].walls


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"y": 0, "level": "L1"}, "lobby1"', '"y": 0}, "lobby1"', 'cabin1: needs a "level"'),
        ('"level": "L2"}, "lobby2"', '"level": "l2"}, "lobby2"', 'is also written "l2"'),
        ('"to": "lobby1"', '"to": "lobby2"', "are on different levels"),
        ('["cabin1", "cabin2"]', '["cabin1"]', "two levels or more"),
        ('["cabin1", "cabin2"]', '["cabin1", "side1"]', "one node for each level"),
        ('["cabin1", "cabin2"]', '["cabin1", "cabn2"]', 'did you mean "cabin2"'),
        ('[["far1", "room1"]]', '[["far1", "side1"]]', 'no lane joins "far1" and "side1"'),
        ('[["far1", "room1"]]', '[["cabin1", "lobby1"]]', "opens its own doors"),
        ('[["far1", "room1"]]', '[["room2", "far2"]]', 'has the door "door1" too'),
        ('"door1"', '"lift1"', 'another lift or door has the name "lift1"'),
        ('"seconds": 10', '"seconds": -1', "seconds"),
        ('"doors":', '"walls": [[[0, 0], [1, 1]]], "doors":', "needs a list for each level"),
    ],
)
def test_a_faulty_building_is_refused(refusal, old, new, message):
    text = json.dumps(tower_document(doors=True))
    assert old in text and message in refusal(text.replace(old, new, 1))


def test_a_station_joins_a_lane_of_its_own_level_and_never_one_into_a_lift(read, refusal):
    roadmap = read(tower_document(), stations={"s": Node("s", 1.0, 1.0, level="L2")})
    assert roadmap.joined("lobby2", "s")
    assert 'needs a "level"' in refusal(tower_document(), stations={"s": Node("s", 1.0, 1.0)})


def test_an_open_rmf_building_keeps_its_lifts_and_doors(read):
    roadmap = read(RMF_BUILDING, level="all")
    assert roadmap.levels == ("ground", "middle", "top")
    assert roadmap.lifts == (Lift("up", ("ground_v0", "top_v0"), 10),)
    assert roadmap.positions(roadmap.lifts[0].nodes) == ((0, 0), (0, 0))
    assert roadmap.joined("ground_v0", "ground_lobby") and "middle_v0" not in roadmap.nodes
    assert {door.name: roadmap.positions(*door.lanes) for door in roadmap.doors} == {
        "inner": ((7, 0), (4, 0)),
        "outer": ((10, 0), (7, 0)),
    }
    assert read(lane_map_text(roadmap)) == roadmap
    assert not read(RMF_BUILDING).is_building


def test_an_open_rmf_nav_graph_keeps_its_lifts_and_doors(read):
    roadmap = read(RMF_NAV_GRAPH, level="all")
    assert roadmap.lifts == (Lift("up", ("L2_v0", "L10_v0"), 10),)
    assert roadmap.doors == (Door("gate", (("a", "b"),), 4),)


def test_the_hotel_has_three_levels_two_lifts_and_four_doors(read, public_maps):
    hotel = read((public_maps / "rmf/rmf_demos/hotel.building.yaml").read_text(), level="all")
    assert [len(lift.nodes) for lift in hotel.lifts] == [3, 3] and len(hotel.doors) == 4
    assert {found.kind for found in check_map(hotel, 0.7)} == {"no place to pass"}


def test_lif_edges_between_levels_become_a_lift(read):
    layouts = [
        layout("0", {"a": 0, "b": 4}, ["ab", "ba", "bc"]),
        layout("1", {"c": 4, "d": 0}, ["cd", "dc", "cb"]),
    ]
    roadmap = read({"layouts": layouts}, level="all")
    assert roadmap.lifts == (Lift("lift1", ("b", "c"), 10),) and len(roadmap.lanes) == 2
    assert roadmap.map_ids == {"0": "map0", "1": "map1"}


def test_each_level_can_be_an_occupancy_map(read, occupancy, tmp_path):
    pixels = np.zeros((100, 200), np.uint8)
    pixels[4:96, 60:196] = pixels[30:70, 4:44] = pixels[38:62, 44:60] = 254  # hall, cabin, doorway
    (tmp_path / "floor.yaml").write_text(occupancy(pixels))
    cabins = {f"cabin{n}": {"x": 1.2, "y": 2.5, "level": f"L{n}"} for n in (1, 2)}
    roadmap = read(
        {
            "level_maps": {"L1": "floor.yaml", "L2": "floor.yaml"},
            "nodes": {**cabins, "dock": {"x": 9, "y": 1, "level": "L2"}},
            "lifts": [{"name": "lift", "nodes": list(cabins)}],
            "doors": [{"name": "gate", "level": "L2", "line": [[6.1, 0], [6.1, 5]]}],
        }
    )
    assert [node.name for node in roadmap.tagged("station")] == ["dock"]
    inside = {name for name, node in roadmap.nodes.items() if node.x < 2.6}
    assert inside == set(cabins) and roadmap.scenery["L2"].occupancy
    assert len(roadmap.doors[0].lanes) > 1
    assert not {found.kind for found in check_map(roadmap, 0.7)} & {"island", "no room at a lift"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["lanes"][0].update(one_way=True), "no open lane leads into the cabin"),
        (lambda d: d["lanes"][0].update(closed=True), "no open lane leads out of the cabin"),
        (lambda d: d["nodes"]["lobby1"].update(x=0.5), "only 0.50 m from the cabin"),
        (lambda d: d["lanes"].__delitem__(slice(4, 6)), "cannot let another get out"),
        (lambda d: d["nodes"]["cabin1"].update(x=-20), "pass is hall1, 27.0 m away"),
    ],
)
def test_a_lift_with_no_room_to_wait_or_to_get_out_is_found(read, change, message):
    document = tower_document()
    assert {found.kind for found in check_map(read(document), 0.7)} == {"no place to pass"}
    change(document)
    (text,) = [f.text for f in check_map(read(document), 0.7) if f.kind == "no room at a lift"]
    assert text.startswith("lift1 on L1: ") and message in text
