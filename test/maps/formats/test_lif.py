import math

import pytest

from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.roadmap import Lane

QUARTER_CIRCLE = {
    "degree": 2,
    "knotVector": [0, 0, 0, 1, 1, 1],
    "controlPoints": [{"x": 4, "y": 0}, {"x": 4, "y": 4, "weight": 0.5**0.5}, {"x": 0, "y": 4}],
}


def node(name, x, y, types=("tug",), **more):
    properties = [{"vehicleTypeId": kind, **more} for kind in types]
    position = {"x": x, "y": y}
    return {"nodeId": name, "nodePosition": position, "vehicleTypeNodeProperties": properties}


def edge(start, end, kind="tug", **more):
    properties = [{"vehicleTypeId": kind, **more}]
    return {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": properties}


def lif(edges, *more_layouts, stations=()):
    nodes = [
        node("a", 4, 0, ("tug", "fork"), theta=1.5),
        node("b", 0, 4, actions=[{"actionType": "startCharging"}]),
        node("c", 9, 0, ("fork",)),
    ]
    ground = {"layoutId": "ground", "nodes": nodes, "edges": edges, "stations": stations}
    return {"metaInformation": {}, "layouts": [ground, *more_layouts]}


def test_edge_ids_are_kept_for_each_direction_and_outlast_a_conversion(read):
    edges = [edge("a", "b") | {"edgeId": "007"}, edge("b", "a") | {"edgeId": "back"}]
    roadmap = read(lif(edges))
    for (lane,) in (roadmap.lanes, read(lane_map_text(roadmap)).lanes):
        assert (lane.start, lane.id, lane.back_id) == ("a", "007", "back")


def test_a_vehicle_type_uses_only_what_lists_it(read):
    site = lif([edge("a", "b"), edge("b", "a"), edge("a", "c"), edge("a", "c", "fork")])
    assert read(site).lanes == (Lane("a", "b"),)
    assert 'took vehicle "tug"' in read(site).notes[0]
    assert "do not list this vehicle type (1)" in read(site).notes[1]
    assert read(site, vehicle="fork").lanes == (Lane("a", "c", one_way=True),)


def test_stations_chargers_and_angles_are_kept(read):
    station = {"stationId": "S1", "stationName": "Press", "interactionNodeIds": ["a"]}
    roadmap = read(lif([edge("a", "b")], stations=[station]))
    a, b = roadmap.nodes.values()
    assert (a.tags, a.aliases, a.yaw, b.tags) == ({"station"}, ("S1", "Press"), 1.5, {"charger"})


def test_of_parallel_edges_the_slowest_holds(read):
    edges = [edge("a", "b", maxSpeed=0.8), edge("a", "b", maxSpeed="0.3"), edge("a", "b")]
    assert read(lif(edges)).lanes == (Lane("a", "b", True, 0.3),)


def test_a_weighted_curve_is_followed_both_ways(read):
    edges = [edge("a", "b", trajectory=QUARTER_CIRCLE), edge("b", "a", trajectory=QUARTER_CIRCLE)]
    (lane,) = read(lif(edges)).lanes
    assert len(lane.via) > 5
    assert not lane.one_way
    assert [math.hypot(*point) for point in lane.via] == pytest.approx([4] * len(lane.via), 1e-3)


@pytest.mark.parametrize(
    ("fault", "note"),
    [
        ({"knotVector": [0, 1, 2]}, "invalid knots"),
        ({"knotVector": [0, 0, 1, 0, 1, 1]}, "invalid knots"),
        ({"controlPoints": [{"x": 0, "y": n} for n in range(3)]}, "miss their nodes"),
    ],
)
def test_an_unusable_curve_runs_straight_with_a_note(read, fault, note):
    roadmap = read(lif([edge("a", "b", trajectory=QUARTER_CIRCLE | fault)]))
    assert roadmap.lanes[0].via == ()
    assert note in roadmap.notes[-1]


def test_edges_lead_into_a_layout_on_the_same_level_only(read):
    annex = {"layoutId": "annex", "nodes": [node("d", 9, 9)], "edges": [edge("d", "a")]}
    site = lif([edge("a", "b"), edge("a", "d")], annex)
    assert "edges to other levels (1)" in read(site).notes[-1]
    assert list(read(site, level="annex").nodes) == ["d"]
    for layout in site["layouts"]:
        layout["layoutLevelId"] = "0"
    assert Lane("a", "d") in read(site).lanes


def test_faults_are_placed(refusal):
    assert refusal(lif([edge("a", "z")])) == 'layouts[0].edges[0].endNodeId: no node "z"'
    assert 'did you mean "maxSpeed"?' in refusal(lif([edge("a", "b", maxspeed=1)]))
