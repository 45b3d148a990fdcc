import json
import math

import pytest

import gaco_fleet
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.motion import NO_TURN_BEND
from gaco_fleet.model.roadmap import Lane, RequiredAction

QUARTER_CIRCLE = {
    "degree": 2,
    "knotVector": [0, 0, 0, 1, 1, 1],
    "controlPoints": [{"x": 4, "y": 0}, {"x": 4, "y": 4, "weight": 0.5**0.5}, {"x": 0, "y": 4}],
}
TUG = frozenset({"tug"})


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


def test_a_map_that_was_loaded_first_still_carries_plain_discs():
    site = lif([edge("a", "b"), edge("b", "a"), edge("a", "c", "fork")])
    scenario = {"agvs": [{"name": "disc", "start": "a"}], "tasks": [{"stops": ["b"]}]}
    roadmap = gaco_fleet.load_map(site)
    assert all(lane.types for lane in roadmap.lanes)
    assert gaco_fleet.load_scenario(scenario | {"map": roadmap}).roadmap.lanes == (Lane("a", "b"),)


def test_edge_ids_are_kept_for_each_direction_and_outlast_a_conversion(read):
    edges = [edge("a", "b") | {"edgeId": "007"}, edge("b", "a") | {"edgeId": "back"}]
    roadmap = read(lif(edges))
    for (lane,) in (roadmap.lanes, read(lane_map_text(roadmap)).lanes):
        assert (lane.start, lane.id, lane.back_id) == ("a", "007", "back")


def test_a_vehicle_type_uses_only_what_lists_it(read):
    site = lif([edge("a", "b"), edge("b", "a"), edge("a", "c"), edge("a", "c", "fork")])
    plain = read(site, plain_discs=True)
    assert plain.lanes == (Lane("a", "b"),)
    assert 'took vehicle "tug"' in plain.notes[0]
    assert "do not list this vehicle type (1)" in plain.notes[1]
    assert read(site).lanes == (Lane("a", "b", types=TUG), Lane("a", "c", True, types={"fork"}))
    assert read(site, types=frozenset({"Fork"})).lanes == (Lane("a", "c", True, types={"Fork"}),)
    assert read(site, types=frozenset({"other"})).lanes == plain.lanes
    assert read(site, vehicle="fork").lanes == (Lane("a", "c", one_way=True),)


def test_stations_chargers_and_angles_are_kept(read):
    station = {"stationId": "S1", "stationName": "Press", "interactionNodeIds": ["a"]}
    roadmap = read(lif([edge("a", "b")], stations=[station]), vehicle="tug")
    a, b = roadmap.nodes.values()
    assert (a.tags, a.aliases, a.yaw, b.tags) == ({"station"}, ("S1", "Press"), 1.5, {"charger"})


def test_of_parallel_edges_the_slowest_holds(read):
    edges = [edge("a", "b", maxSpeed=0.8), edge("a", "b", maxSpeed="0.3"), edge("a", "b")]
    assert read(lif(edges)).lanes == (Lane("a", "b", True, 0.3, types=TUG),)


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
    assert Lane("a", "d", types=TUG) in read(site).lanes


def test_faults_are_placed(refusal):
    assert refusal(lif([edge("a", "z")])) == 'layouts[0].edges[0].endNodeId: no node "z"'
    assert 'did you mean "maxSpeed"?' in refusal(lif([edge("a", "b", maxspeed=1)]))


@pytest.mark.parametrize(
    ("keys", "facing", "note"),
    [
        ({"vehicleOrientation": 0}, "forward", ""),
        ({"vehicleOrientation": -3.14, "orientationType": ""}, "backward", ""),
        ({"vehicleOrientation": 2.356, "orientationType": "GLOBAL"}, "forward", ""),
        ({"vehicleOrientation": -0.785, "orientationType": "GLOBAL"}, "backward", ""),
        ({"vehicleOrientation": 1.57}, None, "not along their edge"),
        ({"vehicleOrientation": 180}, None, "not in radians"),
        ({"maxRotationSpeed": 0.5}, None, "speed of rotation"),
    ],
)
def test_an_orientation_is_a_facing_or_gets_a_note(read, keys, facing, note):
    roadmap = read(lif([edge("a", "b", **keys)]))
    assert roadmap.lanes[0].facing == facing
    assert note in roadmap.notes[-1]


def test_forwards_in_and_backwards_out_is_one_lane(read):
    out = edge("b", "a", vehicleOrientation=math.pi)
    (lane,) = read(lif([edge("a", "b", vehicleOrientation=0), out])).lanes
    assert (lane.one_way, lane.facing) == (False, "forward")
    out = edge("b", "a", vehicleOrientation=0)
    site = lif([edge("a", "b", vehicleOrientation=0), out])
    assert [lane.facing for lane in read(site).lanes] == ["forward", "forward"]
    assert read(site, plain_discs=True).lanes == (Lane("a", "b"),)


def test_each_load_has_its_own_lane_but_not_for_plain_discs(read):
    def limited(speed, loaded, unloaded):
        restriction = {"loaded": loaded, "unloaded": unloaded, "loadSetNames": ["EUR"]}
        return edge("a", "b", maxSpeed=speed, loadRestriction=restriction)

    flags = [(2, False, True), (0.8, True, False), (0.3, True, False), (9, False, False)]
    site = lif([limited(*each) for each in flags])
    assert [(la.load, la.speed_limit) for la in read(site).lanes] == [("empty", 2), ("loaded", 0.3)]
    assert "load sets, so any load may pass (2)" in read(site).notes[-1]
    assert read(site, plain_discs=True).lanes == (Lane("a", "b", True, 0.3),)


def test_a_limit_on_rotation_forbids_all_turns_at_its_node(read, refusal):
    roadmap = read(lif([edge("a", "b", rotationAtEndNodeAllowed="NONE")]))
    assert [node.name for node in roadmap.tagged("no_turn")] == ["b"]
    assert not any("no_turn" in note for note in roadmap.notes)
    roadmap = read(lif([edge("a", "b", rotationAtStartNodeAllowed="CW")]))
    assert roadmap.notes[0].endswith("became no_turn: a")
    assert roadmap.nodes["a"].yaw is None  # no edge has its theta
    assert read(lane_map_text(roadmap)) == roadmap
    assert "needs BOTH or" in refusal(lif([edge("a", "b", rotationAtEndNodeAllowed="LEFT")]))


@pytest.mark.parametrize("radius", [0.5, 1, 4, 20])
def test_a_curve_leaves_a_no_turn_node_along_its_tangent(read, radius):
    controls = [
        point | {"x": point["x"] * radius / 4, "y": point["y"] * radius / 4}
        for point in QUARTER_CIRCLE["controlPoints"]
    ]
    curve = QUARTER_CIRCLE | {"controlPoints": controls}
    edges = [edge("a", "b", trajectory=curve, rotationAtStartNodeAllowed="NONE")]
    nodes = [node("a", radius, 0), node("b", 0, radius)]
    (lane,) = read({"layouts": [{"layoutId": "x", "nodes": nodes, "edges": edges}]}).lanes
    x, y = lane.via[0]
    assert abs(math.atan2(y, x - radius) - math.pi / 2) < 0.7 * NO_TURN_BEND


def test_required_actions_are_kept_with_their_types_and_outlast_a_conversion(read):
    values = {"id": "007", "tone": 4e-7, "loud": True, "none": None, "notes": [1, {"ä 😀": "no"}]}
    beep = {"actionType": "beep", "requirementType": "REQUIRED", "blockingType": "NONE"}
    beep["actionParameters"] = [{"key": key, "value": value} for key, value in values.items()]
    pick = {"actionType": "pick", "requirementType": "CONDITIONAL"}
    site = lif([edge("a", "b"), edge("b", "a", actions=[pick, beep])])
    site["layouts"][0]["nodes"][0]["vehicleTypeNodeProperties"][1]["actions"] = [
        {"actionType": "scan", "required": True}
    ]
    for roadmap in (read(site), read(lane_map_text(read(site)))):
        (lane,) = roadmap.lanes
        (action,) = lane.back_actions
        assert (lane.actions, action.name, action.blocking) == ((), "beep", "NONE")
        assert json.loads(action.parameters) == values
        assert roadmap.nodes["a"].actions == (RequiredAction("scan", types={"fork"}),)
    assert read(site, plain_discs=True).lanes[0].back_actions == (action,)
