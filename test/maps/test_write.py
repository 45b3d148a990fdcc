import json

import pytest
import yaml

from gaco_fleet.maps.write import lane_map_text, nav2_route_text
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone

NAMES = ["7", "007", "no", "null", "~", "é 🚚", 'a: "b", #c\\', "1e3", "x\u2028y"]


def site(*lanes):
    nodes = {name: Node(name, index, 1e-7) for index, name in enumerate(NAMES)}
    nodes["dock"] = Node("dock", -1.25, 3, 0.0, frozenset({"station", "charger"}), ("Dock 1",))
    nodes["p"] = Node("p", 0, 5, types=frozenset({"tug", "7"}), agvs=frozenset({"no"}))
    return Roadmap(nodes, lanes, (Zone("on", ("no", "dock")),), "site/map")


def test_a_lane_map_reads_back_the_same_here_and_in_plain_yaml(read):
    roadmap = site(Lane("no", "dock", True, 0.5, ((1.5, 2),), closed=True), Lane("7", "007"))
    assert read(lane_map_text(roadmap)) == roadmap
    plain = yaml.safe_load(lane_map_text(roadmap))
    assert list(plain["nodes"]) == list(roadmap.nodes)
    assert plain["nodes"]["no"] == {"x": 2, "y": pytest.approx(1e-7)}


def test_a_route_graph_reads_back_the_same(read):
    roadmap = site(Lane("no", "dock", True, 0.5), Lane("7", "007"))
    assert read(nav2_route_text(roadmap)) == roadmap


def test_a_route_graph_has_what_nav2_needs():
    roadmap = site(Lane("7", "dock", speed_limit=1, via=((1.5, 2),)), Lane("7", "no", closed=True))
    features = json.loads(nav2_route_text(roadmap))["features"]
    ids = [feature["properties"]["id"] for feature in features]
    assert ids[0] == 7
    assert len(set(ids)) == len(ids)
    assert all(isinstance(number, int) and number >= 0 for number in ids)
    places = {number: f["geometry"]["coordinates"] for number, f in zip(ids, features, strict=True)}
    edges = [f["properties"] for f in features if f["geometry"]["type"] == "MultiLineString"]
    assert [places[edge["endid"]] for edge in edges] == [[1.5, 2], [-1.25, 3], [1.5, 2], [0, 1e-7]]
    assert all(isinstance(edge["metadata"]["abs_speed_limit"], float) for edge in edges)


def test_a_node_admits_the_types_and_the_agvs_that_it_lists(read):
    nodes = read(lane_map_text(site())).nodes
    assert nodes["p"].admits("a1", "tug")
    assert nodes["p"].admits("no", None)
    assert not nodes["p"].admits("a1", "cart")
    assert not nodes["p"].admits("a1", None)
    assert nodes["dock"].admits("a1", None)
